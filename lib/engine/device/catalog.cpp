#include "device/catalog.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/glossary.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"
#include "device/decoder_file/decoder_file.hpp"
#include "device/import/import.hpp"
#include "device/sunspec/binding.hpp"
#include "device/sunspec/layout.hpp"

namespace fbus::device {
namespace {

/// Splits DEVICE[:KEY=VALUE,...]. A colon that no KEY= follows belongs to a path.
std::pair<std::string, Choices> split_device(std::string_view device) {
    const std::size_t colon = device.rfind(':');
    if (colon == std::string_view::npos || is_decoder_path(device.substr(colon))) {
        return {std::string{device}, {}};
    }
    Choices choices;
    for (const std::string_view choice : split(device.substr(colon + 1), ",")) {
        const auto parts = split(choice, "=");
        if (parts.size() != 2) {
            throw Error(Failure::input,
                        fmt::format("{} is not KEY=VALUE, in {}", in_quotes(choice), in_quotes(device)));
        }
        choices[lower_case(trim(parts[0]))] = trim(parts[1]);
    }
    return {std::string{device.substr(0, colon)}, choices};
}

/// The decoder for another tool's map. The first few notes are told, and where to find the rest.
std::string imported_text(const Catalog::Source& source, const Choices& choices, maps::Settings settings,
                          const Notice& notice) {
    constexpr std::size_t most_told = 5;
    for (const auto& [key, value] : choices) {
        settings.set(key, value);
    }
    maps::Imported imported = maps::import_map(source.text, source.origin, settings);
    if (notice && !imported.notes.empty()) {
        std::ranges::stable_sort(imported.notes, {}, &maps::Note::kind);
        for (const maps::Note& note : std::span{imported.notes}.first(std::min(imported.notes.size(), most_told))) {
            notice(note.text);
        }
        notice(fmt::format("{}{}", imported.summary(),
                           imported.notes.size() > most_told
                               ? "; " + term("the import of {}", printable(source.origin)) + " lists them all"
                               : ""));
        if (imported.format == "register table" || imported.format == "ioBroker") {
            notice("to override a guess here, add the option to the file's name, as in map.csv:table=input,base=1");
        }
    }
    return std::move(imported.decoder);
}

}  // namespace

bool is_decoder_path(std::string_view device) {
    if (sunspec::names_sunspec(device)) {
        return false;
    }
    return device.find_first_of("/\\") != std::string_view::npos ||
           lower_case(device).find(".json") != std::string::npos || maps::has_map_extension(device);
}

std::map<std::string, std::string> Catalog::user_files() const {
    return files_ ? files_->named() : std::map<std::string, std::string>{};
}

std::vector<std::string> Catalog::names() const {
    std::set<std::string> names{std::string{sunspec::decoder_name}};
    for (const auto& file : user_files()) {
        if (!sunspec::is_model_name(file.first)) {
            names.insert(file.first);
        }
    }
    for (const BuiltIn& built_in : built_in_decoders()) {
        names.emplace(built_in.name);
    }
    return {names.begin(), names.end()};
}

Catalog::Source Catalog::source_of(const std::string& name) const {
    if (is_decoder_path(name) && files_) {
        return {name, files_->read(name, notice_)};
    }
    const auto files = user_files();
    if (const auto file = files.find(lower_case(name)); file != files.end()) {
        return {file->second, files_->read(file->second, notice_)};
    }
    for (const BuiltIn& built_in : built_in_decoders()) {
        if (built_in.name == lower_case(name)) {
            return {std::string{Decoder::built_in}, std::string{built_in.text}};
        }
    }
    if (sunspec::names_sunspec(name)) {
        throw Error(Failure::input, "sunspec has no decoder file: its points are found on the device");
    }
    const std::string nearest = suggest(name, names());
    throw Error(Failure::input, fmt::format("there is no decoder named {}", in_quotes(name)),
                nearest.empty() ? term("the catalog") + " lists them; for a file, give its path" : nearest);
}

std::shared_ptr<const Decoder> Catalog::load(std::string_view device, std::optional<std::uint8_t> unit) const {
    if (sunspec::names_sunspec(device) && !user_files().contains(std::string{sunspec::decoder_name})) {
        return sunspec::load_binding(device, files_.get(), notice_);
    }
    auto [name, choices] = split_device(device);
    Source source = source_of(name);
    if (files_ && is_decoder_path(name) && maps::is_foreign_map(source.text, name)) {
        source.text =
            imported_text(source, choices, {.preferred = unit, .read_include = files_->includes_of(name)}, notice_);
        choices.clear();
    }
    json::Problems problems{source.origin};
    auto decoder = std::make_shared<Decoder>();
    try {
        *decoder = parse_decoder(source.text, choices, problems);
    } catch (const Error& error) {
        throw Error(error.failure(), fmt::format("{}: {}", name, error.what()), error.hint());
    }
    problems.raise();
    decoder->source = source.origin;
    return decoder;
}

std::vector<std::shared_ptr<const Decoder>> Catalog::load_all() const {
    std::vector<std::shared_ptr<const Decoder>> decoders;
    const Catalog quiet{files_};  // Nobody asked for any one of them
    const auto files = user_files();
    for (const std::string& name : names()) {
        const auto built_in = std::ranges::find(built_in_decoders(), name, &BuiltIn::name);
        if (!files.contains(name) &&
            (built_in == built_in_decoders().end() || built_in->text.find("\"identify\"") == std::string_view::npos)) {
            continue;
        }
        try {
            decoders.push_back(quiet.load(name));
        } catch (const Error&) {
            continue;  // `fbus devices` is the place to hear of it
        }
    }
    return decoders;
}

Binding Catalog::bind(std::string_view text) const {
    const std::size_t equals = text.find('=');
    Binding binding{static_cast<std::uint8_t>(parse_unsigned(text.substr(0, equals), "a unit", 0, 255)), {}, {}};
    if (equals != std::string_view::npos) {
        binding.device = trim(text.substr(equals + 1));
        binding.decoder = load(binding.device, binding.unit);
    }
    return binding;
}

std::optional<std::string> Catalog::bind_recorded(Bindings& bindings, std::uint8_t unit,
                                                  const std::string& device) const {
    try {
        if (find_binding(bindings, unit) == nullptr) {
            bindings.push_back(bind(fmt::format("{}={}", unit, device)));
        }
        return std::nullopt;
    } catch (const Error& error) {
        return fmt::format("the capture binds unit {}, but {}; it is left unbound", unit, error.what());
    }
}

}  // namespace fbus::device
