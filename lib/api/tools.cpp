#include "fbus/tools.hpp"

#include <filesystem>

#include "api/setup.hpp"
#include "base/text.hpp"
#include "files/decoders.hpp"
#include "files/input.hpp"
#include "jobs/analysis.hpp"
#include "render/report/report.hpp"

namespace fbus::api {

std::string report_of_file(const std::string& path, const Options& options) {
    return with_public_errors([&] {
        jobs::Replay replay{files::open_capture(path, {}), bus_options(options, {})};
        std::string page;
        replay.pipeline().add(
            render::report_writer({.source = printable(std::filesystem::path{path}.filename().string()),
                                   .header = replay.header(),
                                   .deliver = [&](const std::string& text) { page = text; }}));
        replay.feed_all();
        replay.pipeline().finish();
        return page;
    });
}

ImportedMap import_map(const std::string& path, const std::vector<std::string>& choices) {
    return with_public_errors([&] {
        device::maps::Settings settings;
        for (const std::string& choice : choices) {
            const std::size_t equals = std::min(choice.find('='), choice.size());
            settings.set(choice.substr(0, equals), choice.substr(std::min(equals + 1, choice.size())));
        }
        device::maps::Imported imported = files::import_map_file(path, settings, {});
        ImportedMap map{std::move(imported.decoder)};
        for (device::maps::Note& note : imported.notes) {
            map.notes.push_back(std::move(note.text));
        }
        return map;
    });
}

}  // namespace fbus::api
