#include "options/manual.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/text.hpp"

namespace fbus::cli {
namespace {

constexpr std::string_view manual_description = R"(.SH DESCRIPTION
Results go to standard output and all else to standard error.
Durations are written as in \fB250ms\fR or \fB2s\fR.
The port \fBsim:\fR simulates the named units, or a demo plant if none is named, so the examples need no hardware.
Every command takes \fB\-\-help\fR, and \fBfbus \-\-version\fR prints the version.
)";

constexpr std::string_view manual_ending = R"(.TP
.B FBUS_DECODERS
Folders or files of decoders, separated by colons. They are searched first.
.TP
.B NO_COLOR
Turns colour off.
.SH FILES
.TP
.I ~/.config/fbus/decoders/NAME.json
A decoder of your own. \fIfbus/decoders\fR is searched in each XDG folder for configuration and data.
.SH EXIT STATUS
.IP 0
Done. A capture full of faults gives this too, unless \fB\-\-fail\-on\fR or \fB\-\-expect\fR says otherwise.
.IP 1
A check failed.
.IP 2
Bad arguments, value or file.
.IP 3
Port or disk trouble.
.IP 4
No reply.
.IP 5
An exception reply.
.IP 6
A damaged reply.
.SH SEE ALSO
The pages in \fIshare/doc/fbus\fR, under the prefix that fbus is installed in.
)";

/// Text that prints as it stands, with the ASCII signs that a shell needs.
std::string roff(std::string_view text) {
    static const std::map<char, std::string_view> signs{{'\\', "\\e"},  {'-', "\\-"},   {'\'', "\\(aq"}, {'`', "\\(ga"},
                                                        {'"', "\\(dq"}, {'~', "\\(ti"}, {'^', "\\(ha"}};
    std::string out = text.starts_with('.') ? "\\&" : "";
    for (const char& letter : text) {
        const auto sign = signs.find(letter);
        out += sign == signs.end() ? std::string_view{&letter, 1} : sign->second;
    }
    return out;
}

std::string manual_options(const OptionGroup& group) {
    std::string out;
    for (const Option& option : group.options) {
        std::vector<std::string> names;
        for (const std::string_view name : split(option.names, ",")) {
            names.push_back(fmt::format("\\f{}{}\\fR", option.positional() ? 'I' : 'B', roff(name)));
        }
        const bool typed = !option.positional() && !option.type.empty();
        out += fmt::format(".TP\n{}{}\n{}\n", join(names, ", "),
                           typed ? fmt::format(" \\fI{}\\fR", roff(option.type)) : "", roff(option.help));
    }
    return out;
}

std::string manual_examples(const Command& command) {
    std::string out = ".RS 4\n.EX\n";
    for (const std::string_view example : command.examples) {
        out += roff(example) + '\n';
    }
    return out + ".EE\n.RE\n";
}

class Manual {
public:
    explicit Manual(const Command& program) : program_(&program) { gather(program, std::string{program.name}); }

    [[nodiscard]] std::string page() const {
        std::string out = fmt::format(
            ".TH FBUS 1 \"\" \"fbus {}\" \"User Commands\"\n.nr HY 0\n.nh\n.ad l\n.SH NAME\nfbus \\- {}\n.SH "
            "SYNOPSIS\n.nf\n",
            FBUS_VERSION, roff(program_->summary));
        for (const auto& [name, command] : commands_) {
            out += synopsis(name, *command);
        }
        out += fmt::format(".fi\n{}.PP\n{}.SH COMMANDS\n", manual_description, manual_examples(*program_));
        for (const auto& [name, command] : commands_) {
            out += section(name, *command);
        }
        out += ".SH SHARED OPTIONS\n";
        for (const OptionGroup& group : shared_) {
            out += fmt::format(".SS {}\n{}", roff(group.title), manual_options(group));
        }
        out += ".SH ENVIRONMENT\n";
        for (const auto& [variable, key] : variables_) {
            out += fmt::format(".TP\n.B {}\nThe default for \\fB{}\\fR.\n", variable, roff("--" + key));
        }
        return out + std::string{manual_ending};
    }

private:
    void gather(const Command& command, const std::string& name) {
        if (command.run != nullptr) {
            commands_.emplace_back(name, &command);
        }
        for (const OptionGroup& group : command.groups()) {
            const bool again = std::ranges::count(seen_, group) > 0;
            const bool title_free = std::ranges::count(shared_, group.title, &OptionGroup::title) == 0;
            if (again && title_free && group.options.size() > 1) {
                shared_.push_back(group);
            }
            seen_.push_back(group);
            for (const Option& option : group.options) {
                if (!option.variable.empty()) {
                    variables_[option.variable] = option.key();
                }
            }
        }
        for (const Command& sub : command.subcommands) {
            gather(sub, name + ' ' + std::string{sub.name});
        }
    }

    static std::string synopsis(const std::string& name, const Command& command) {
        std::string out = fmt::format("\\fB{}\\fR [\\fIOPTIONS\\fR]", name);
        for (const OptionGroup& group : command.groups()) {
            for (const Option& option : group.options) {
                if (option.positional()) {
                    out += fmt::format(" \\fI{}\\fR{}", roff(option.names), option.repeats ? "..." : "");
                }
            }
        }
        return out + (command.takes_program ? " [\\fB\\-\\-\\fR \\fICOMMAND\\fR...]\n" : "\n");
    }

    [[nodiscard]] std::string section(const std::string& name, const Command& command) const {
        std::string out = fmt::format(".SS {}\n{}.\n", name, roff(command.summary));
        std::vector<std::string> titles;
        for (const OptionGroup& group : command.groups()) {
            if (std::ranges::count(shared_, group) > 0) {
                titles.push_back(roff(group.title));
            } else {
                out += manual_options(group);
            }
        }
        if (!titles.empty()) {
            out += fmt::format(".PP\nShared options: {}.\n", join(titles, ", "));
        }
        return out + ".PP\n" + manual_examples(command);
    }

    const Command* program_;
    std::vector<std::pair<std::string, const Command*>> commands_;
    OptionGroups seen_;
    OptionGroups shared_;  ///< Those that several commands have alike are printed once
    std::map<std::string_view, std::string> variables_;
};

}  // namespace

std::string manual_page(const Command& program) {
    return Manual{program}.page();
}

}  // namespace fbus::cli
