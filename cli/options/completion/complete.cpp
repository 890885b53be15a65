#include "options/completion/complete.hpp"
#include "files/decoders.hpp"

#include <cstdlib>
#include <filesystem>
#include <set>

#include "base/text.hpp"
#include "options/completion/shell_words.hpp"
#include "options/completion/values.hpp"

namespace fbus::cli {
namespace {

/// Those of a command, or while it is not named yet, those of any: options may come before its name.
std::vector<Option> options_under(const Command& command) {
    std::vector<Option> options;
    for (const OptionGroup& group : command.groups()) {
        options.insert(options.end(), group.options.begin(), group.options.end());
    }
    for (const Command& sub : command.subcommands) {
        const std::vector<Option> more = options_under(sub);
        options.insert(options.end(), more.begin(), more.end());
    }
    return options;
}

/// Follows the words of a command line that is not finished, and so passes over what it does not understand.
class LineSoFar {
public:
    explicit LineSoFar(const Command& program) : command(&program) {}

    void take(const std::string& word) {
        if (after_dashes && command->takes_program) {
            return;
        }
        if (waiting) {
            given[waiting->key()].push_back(word);
            waiting.reset();
        } else if (word == "--") {
            after_dashes = true;
        } else if (is_option(word)) {
            const auto [option, value_at] = find_option(word);
            if (option && value_at) {
                given[option->key()].push_back(word.substr(*value_at));
            } else if (option && !option->type.empty()) {
                waiting = option;
            }
        } else if (const Command* sub = command->find(word)) {
            command = sub;
        } else {
            ++positionals_;
        }
    }

    [[nodiscard]] bool is_option(std::string_view word) const { return word.starts_with('-') && !after_dashes; }

    /// With where its value begins, if the word holds that too: "--unit=3" or "-u3".
    [[nodiscard]] std::pair<std::optional<Option>, std::optional<std::size_t>> find_option(
        std::string_view word) const {
        const bool is_long = word.starts_with("--");
        const std::string_view name = word.substr(0, is_long ? word.find('=') : 2);
        for (const Option& option : options_under(*command)) {
            const auto names = split(option.names, ",");
            if (std::find(names.begin(), names.end(), name) != names.end()) {
                return {option, name == word ? std::nullopt : std::optional{name.size() + (is_long ? 1 : 0)}};
            }
        }
        return {};
    }

    /// What the next word is, if it is no option.
    [[nodiscard]] std::optional<Option> next_positional() const {
        for (const Option& option : options_under(*command)) {
            if (command->subcommands.empty() && option.positional() && (option.repeats || positionals_ == 0)) {
                return option;
            }
        }
        return std::nullopt;
    }

    const Command* command;
    std::optional<Option> waiting;  ///< For its value
    bool after_dashes = false;
    std::map<std::string, std::vector<std::string>> given;

private:
    std::size_t positionals_ = 0;
};

/// The bus of the line and the environment, less whatever is wrong or half typed.
Bus bus_so_far(const LineSoFar& line) {
    std::map<std::string, std::vector<std::string>> given = line.given;
    for (const Option& option : bus_options().options) {
        if (const char* value = std::getenv(std::string{option.variable}.c_str())) {
            given.try_emplace(option.key(), 1, value);
        }
    }
    // Opening anything else could wait for ever, or disturb a bus.
    std::erase_if(given["bus"], [](const std::string& path) {
        std::error_code ignored;
        return !std::filesystem::is_regular_file(path, ignored);
    });
    if (line.command->name == "sim" && given["unit"].empty() && given["bus"].empty()) {
        given["port"] = {"sim:"};
    }

    Bus bus{.catalog = files::catalog_from_environment()};
    std::map<std::string, std::vector<std::string>> good;
    for (const std::string key : {"bus", "unit", "port"}) {
        for (const std::string& value : given[key]) {
            auto tried = good;
            tried[key].push_back(value);
            Arguments arguments;
            for (const auto& [name, values] : tried) {
                arguments.set(name, values, name);
            }
            try {
                bus = bus_from(arguments);
                good = std::move(tried);
            } catch (const Error&) {
                continue;
            }
        }
    }
    return bus;
}

void offer_options(Offer& offer, const Command& program, const Command& command) {
    offer.add("--help", "Print the help and exit");
    if (&command == &program) {
        offer.add("--version", "Print the version and exit");
        return;
    }
    for (const Option& option : options_under(command.subcommands.empty() ? command : command.subcommands[0])) {
        for (const std::string_view name : split(option.names, ",")) {
            if (name.starts_with("--")) {
                offer.add(std::string{name}, option.help);
            }
        }
    }
}

/// `whole` has also taken the words after the cursor, which may name units.
Offer offer_at(const Command& program, const LineSoFar& line, const LineSoFar& whole, std::string_view typed) {
    Offer offer;
    if (line.after_dashes && line.command->takes_program) {
        offer.by_shell = "program";
        return offer;
    }
    std::optional<Option> option = line.waiting;
    if (!option && line.is_option(typed)) {
        if (const auto [found, value_at] = line.find_option(typed); value_at) {
            offer.pass(typed, *value_at);
            option = found;
        } else {
            offer_options(offer, program, *line.command);
        }
    } else if (!option) {
        option = line.next_positional();
        for (const Command& sub : line.command->subcommands) {
            offer.add(std::string{sub.name}, sub.summary);
        }
        if (!option && offer.candidates.empty()) {
            offer_options(offer, program, *line.command);
        }
    }
    try {
        if (option) {
            offer_values(offer, *option, typed, bus_so_far(whole));
        }
    } catch (const Error&) {
        return {};
    }
    return offer;
}

}  // namespace

std::string complete(const Command& program, std::string_view before, std::string_view after) {
    std::vector<std::string> words = shell_words(before);
    const std::string typed = words.back();
    LineSoFar line{program};
    for (std::size_t index = 1; index + 1 < words.size(); ++index) {
        line.take(words[index]);
    }
    LineSoFar whole = line;
    whole.waiting.reset();
    const std::vector<std::string> all = shell_words(std::string{before} + std::string{after});
    for (std::size_t index = words.size(); index < all.size(); ++index) {
        whole.take(all[index]);
    }

    const Offer offer = offer_at(program, line, whole, typed);
    std::string out = std::string{offer.by_shell} + '\n' + printable(offer.lead) + '\n' + printable(typed) + '\n';
    std::set<std::string> seen;
    for (const auto& [word, help] : offer.candidates) {
        const std::string candidate = offer.lead + word;
        if (candidate.starts_with(typed) && candidate == printable(candidate) && seen.insert(candidate).second) {
            out += candidate + '\t' + printable(help) + '\n';
        }
    }
    return out;
}

}  // namespace fbus::cli
