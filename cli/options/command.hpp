// A command as data: its options, its help and the function that runs it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fbus::cli {

class Arguments;

struct Option {
    std::string_view names;  ///< "-p,--port", or a bare word for what follows the options
    std::string type;        ///< Such as "FILE" or "even|odd|none"; empty for a flag
    std::string_view help;
    bool repeats = false;
    std::string_view variable;  ///< In the environment

    /// The value of an option that may have one, and was given none.
    static constexpr std::string_view no_value = "all";

    /// Its type is in brackets, as in "[UNITS]".
    [[nodiscard]] bool value_is_optional() const { return type.starts_with('[') && type.ends_with(']'); }
    [[nodiscard]] bool positional() const { return !names.starts_with('-'); }

    /// "port": how `Arguments` and bus files know it.
    [[nodiscard]] std::string key() const {
        const std::size_t dashes = names.rfind("--");
        return std::string{dashes == std::string_view::npos ? names : names.substr(dashes + 2)};
    }

    bool operator==(const Option&) const = default;
};

struct OptionGroup {
    std::string_view title;
    std::vector<Option> options;

    bool operator==(const OptionGroup&) const = default;
};

using OptionGroups = std::vector<OptionGroup>;

struct Command {
    std::string_view name;
    std::string_view summary;
    OptionGroups (*groups)() = [] { return OptionGroups{}; };
    std::vector<std::string_view> examples;  ///< They run as they stand, with no hardware
    int (*run)(Arguments&) = nullptr;        ///< Returns the exit code, or throws
    std::vector<Command> subcommands;        ///< The first is taken if none is named and there is no `run`
    bool takes_program = false;              ///< After `--`

    /// A subcommand, or null.
    [[nodiscard]] const Command* find(std::string_view word) const {
        for (const Command& sub : subcommands) {
            if (sub.name == word) {
                return &sub;
            }
        }
        return nullptr;
    }
};

Command sniff_command();
Command replay_command();
Command diff_command();
Command read_command();
Command write_command();
Command run_command();
Command raw_command();
Command sizing_command();
Command bench_command();
Command scan_command();
Command ports_command();
Command devices_command();
Command sim_command();
Command share_command();
Command doctor_command();
Command conform_command();

}  // namespace fbus::cli
