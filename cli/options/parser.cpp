#include "options/parser.hpp"

#include <CLI/CLI.hpp>
#include <map>
#include <span>

#include "base/text.hpp"
#include "base/text_file.hpp"
#include "terminal/output.hpp"

namespace fbus::cli {
namespace {

std::vector<std::reference_wrapper<const Option>> options_of(const OptionGroups& groups) {
    std::vector<std::reference_wrapper<const Option>> options;
    for (const OptionGroup& group : groups) {
        options.insert(options.end(), group.options.begin(), group.options.end());
    }
    return options;
}

/// CLI11 2.4 refuses an equals sign in a name, as in POINT=VALUE. `with_own_names` puts it back.
std::string name_for_cli11(std::string_view name) {
    std::string plain{name};
    std::ranges::replace(plain, '=', '.');
    return plain;
}

std::string with_own_names(std::string text, const OptionGroups& groups) {
    for (const Option& option : options_of(groups)) {
        const std::string name = name_for_cli11(option.names);
        for (std::size_t at = text.find(name); at != std::string::npos; at = text.find(name, at + 1)) {
            text.replace(at, name.size(), option.names);
        }
    }
    return text;
}

/// What CLI11 made of each option that was defined.
using Defined = std::map<const Option*, const CLI::Option*>;

const CLI::Option* define_option(CLI::App& app, const Option& option, std::string_view group) {
    const std::string names = name_for_cli11(option.names);
    const std::string help{option.help};
    const bool positional = option.positional();
    CLI::Option* defined =
        option.type.empty() ? app.add_flag(names, help) : app.add_option(names, CLI::callback_t{}, help);
    defined->type_name(positional ? "" : std::string{option.type})
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (positional) {
        defined->expected(option.repeats ? -1 : 1)->allow_extra_args(option.repeats);
    } else {
        defined->group(std::string{group});
    }
    if (!option.variable.empty()) {
        defined->envname(std::string{option.variable});
    }
    return defined;
}

CLI::App& define_subcommand(CLI::App& parent, const Command& command) {
    return *parent.add_subcommand(std::string{command.name}, std::string{command.summary})->group("Commands");
}

/// `path` leads from the program to the chosen command, which is the only one that CLI11 needs to know in full.
CLI::App& define_chosen(CLI::App& program, const std::vector<const Command*>& path, const OptionGroups& groups,
                        Defined& options) {
    CLI::App* app = program.allow_extras()->require_subcommand(0, 1);
    for (const Command* command : std::span{path}.subspan(1)) {
        app = &define_subcommand(*app, *command);
    }
    const Command& chosen = *path.back();
    for (const OptionGroup& group : groups) {
        for (const Option& option : group.options) {
            options[&option] = define_option(*app, option, group.title);
        }
    }
    for (const Command& sub : chosen.subcommands) {
        define_subcommand(*app, sub);
    }
    std::string footer = "Examples:";
    for (const std::string_view example : chosen.examples) {
        footer += "\n  " + std::string{example};
    }
    return *app->footer(footer);
}

/// Moves the names of the command to the front, so that options may come before them too. Returns the way to it from
/// the program.
std::vector<const Command*> put_command_first(const Command& program, std::vector<std::string>& words) {
    const Command* command = &program;
    std::vector<const Command*> path{command};
    const bool wants_help =
        std::any_of(words.begin(), words.end(), [](const auto& word) { return word == "-h" || word == "--help"; });
    for (std::ptrdiff_t depth = 0; !command->subcommands.empty(); ++depth) {
        const auto first = words.begin() + depth;
        const bool options_first = first != words.end() && first->starts_with('-');
        const auto last = options_first || first == words.end() ? words.end() : first + 1;
        const auto name = std::find_if(first, last, [&](const auto& word) { return command->find(word) != nullptr; });
        if (name != last) {
            std::rotate(first, name, name + 1);
        } else if (first != words.end() && !options_first) {
            std::vector<std::string> names;
            for (const Command& sub : command->subcommands) {
                names.emplace_back(sub.name);
            }
            const std::string nearest = suggest(*first, names);
            throw Error(Failure::input, "there is no command " + in_quotes(*first),
                        nearest.empty() ? "the commands are " + join(names, ", ") : nearest);
        } else if (depth == 0 || wants_help) {
            break;
        } else {
            words.emplace(first, command->subcommands[0].name);
        }
        command = path.emplace_back(command->find(words[static_cast<std::size_t>(depth)]));
    }
    return path;
}

/// Not left to CLI11, for which an empty value, as from an unset variable, is the same as none.
void fill_in_optional_values(const OptionGroups& groups, std::vector<std::string>& words) {
    for (const Option& option : options_of(groups)) {
        for (std::size_t at = 0; option.value_is_optional() && at < words.size(); ++at) {
            if (words[at] == option.names && (at + 1 == words.size() || words[at + 1].starts_with('-'))) {
                words[at] += '=' + std::string{Option::no_value};
            }
        }
    }
}

[[noreturn]] void refuse_word(const std::string& word, const Command& command, const OptionGroups& groups) {
    std::vector<std::string> names;
    for (const Option& option : options_of(groups)) {
        if (!option.positional()) {
            names.push_back("--" + option.key());
        }
    }
    const bool option = word.starts_with('-');
    const std::string nearest = option ? suggest(word.substr(0, word.find('=')), names) : "";
    throw Error(Failure::input,
                std::string{command.name} + (option ? " has no option " : " does not take ") + in_quotes(word),
                nearest.empty() ? "--help lists what it takes" : nearest);
}

void collect(const CLI::App& app, const Option& option, const CLI::Option* defined, Arguments& arguments) {
    const std::string name = option.positional() ? option.key() : "--" + option.key();
    std::vector<std::string> values = defined->results();
    const bool is_path =
        option.type == "FILE" || option.type == "DIR" || option.type == "PATH" || option.type == "PORT";
    for (std::string& value : values) {
        value = is_path ? value : narrow_full_width(value);
        value = option.type.empty() && value == "1" ? "true" : value;
    }
    const auto& typed = app.parse_order();
    const bool from_environment = std::find(typed.begin(), typed.end(), defined) == typed.end();
    arguments.set(option.key(), std::move(values), from_environment ? std::string{option.variable} : name);
}

}  // namespace

std::optional<Invocation> parse_command_line(const Command& program, std::vector<std::string> words) {
    Invocation call;
    const auto dashes = std::find(words.begin(), words.end(), "--");
    std::vector<std::string> rest(dashes, words.end());
    words.erase(dashes, words.end());
    const std::vector<const Command*> path = put_command_first(program, words);
    call.command = path.back();
    const OptionGroups groups = call.command->groups();
    fill_in_optional_values(groups, words);
    if (call.command->takes_program && !rest.empty()) {
        call.arguments.program.assign(rest.begin() + 1, rest.end());
    } else {
        words.insert(words.end(), rest.begin(), rest.end());
    }

    CLI::App app{std::string{program.summary}, std::string{program.name}};
    app.allow_windows_style_options(false);  // /logs/bus.fbus is a file
    app.get_formatter()->column_width(32);
    Defined options;
    const CLI::App& chosen = define_chosen(app, path, groups, options);
    app.set_version_flag("--version", "fbus " FBUS_VERSION, "Print the version and exit");
    try {
        std::reverse(words.begin(), words.end());
        app.parse(words);
    } catch (const CLI::Success& request) {
        std::ostringstream text;
        app.exit(request, text);
        print(with_own_names(text.str(), groups));
        return std::nullopt;
    } catch (const CLI::ParseError& error) {
        throw Error(Failure::input, printable(with_own_names(error.what(), groups)), "--help lists the options");
    }
    for (const std::string& word : app.remaining(true)) {
        if (word != "--") {
            refuse_word(word, *call.command, groups);
        }
    }
    if (call.command->run == nullptr) {
        throw Error(Failure::input, "name a command, such as sniff, replay or read", "`fbus --help` lists them");
    }

    for (const Option& option : options_of(groups)) {
        if (const CLI::Option* defined = options.at(&option); !defined->results().empty()) {
            collect(chosen, option, defined, call.arguments);
        }
    }
    return call;
}

}  // namespace fbus::cli
