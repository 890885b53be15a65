#include <fmt/core.h>
#include <filesystem>

#include "base/text.hpp"
#include "device/quirks.hpp"
#include "jobs/doctor.hpp"
#include "options/input.hpp"
#include "options/master_session.hpp"
#include "platform/system.hpp"
#include "render/verdict.hpp"

namespace fbus::cli {
namespace {

void show_verdict(const diagnose::Verdict& verdict, const std::string& command, const std::string& bus, bool continued,
                  Format format) {
    Results results = render::verdict_results(verdict, command, bus, style_for(platform::standard_output));
    results.continued = continued;
    print(results, format);
}

int examine_recording(Arguments& arguments) {
    const Format format = format_of(arguments);
    const auto buses = jobs::diagnose_recording(
        [&](const capture::ReadOptions& options) { return open_input(arguments, {}, options); },
        described_bus(arguments), framing_options(arguments));
    bool sick = false;
    std::uint64_t frames = 0;
    for (const jobs::BusDiagnosis& bus : buses) {
        show_verdict(bus.verdict, "", bus.bus, &bus != buses.data(), format);
        sick = sick || !bus.verdict.empty();
        frames += bus.frames;
    }
    if (!sick && format->is_for_people) {
        print(fmt::format("Healthy: nothing is wrong in {}.\n", counted(frames, "frame")));
    }
    return sick ? exit_code(Failure::check) : 0;
}

/// The command that repeats a read of the checkup.
std::string command_for(const jobs::AnsweredRead& read, const Arguments& arguments, const Bus& bus) {
    const diagnose::Attempt& attempt = read.attempt;
    const Character character = attempt.line.character;
    const io::PortName& port = read.port;
    std::string command =
        "fbus read -p " +
        shell_word(port.type == bus.port().type ? arguments.text("port").value_or(port.text) : port.text);
    if (attempt.protocol != Protocol::tcp) {
        command += fmt::format(" -b {} --parity {}", attempt.line.baud, parity_name(character.parity));
        command += character.data_bits != 8 ? " --data-bits 7" : "";
        command += character.stop_bits != 1 ? " --stop-bits 2" : "";
        command += attempt.protocol == Protocol::ascii ? " --ascii" : "";
    }
    command += attempt.quirks != device::Quirks::none ? " --quirk " + join(device::names_of(attempt.quirks), ",") : "";
    for (const std::string key : {"rs485", "address-base", "max-read", "bit-unit"}) {
        command += arguments.has(key) ? fmt::format(" --{} {}", key, shell_word(arguments.text(key).value_or(""))) : "";
    }
    command += arguments.flag("bridge") ? " --bridge" : "";
    if (const auto timeout = attempt.timeout ? attempt.timeout : arguments.period("timeout")) {
        command += fmt::format(" --timeout {:.0f}ms", to_milliseconds(*timeout));
    }
    return fmt::format("{} -u {} {}", command, shell_word(read.unit), shell_word(read.point));
}

int examine_port(Arguments& arguments) {
    const Bus bus = bus_from(arguments);
    const Format format = format_of(arguments);
    Progress progress;
    jobs::CheckupOptions options{.unit_is_given = arguments.has("unit"),
                                 .point = arguments.text("FILE"),
                                 .base = address_base(arguments),
                                 .read = read_options(arguments),
                                 .port = port_options(arguments, bus),
                                 .notice =
                                     [&](const std::string& text) {
                                         progress.clear();
                                         notice(text);
                                     },
                                 .progress = [&](const std::string& text) { progress.show(text); }};

    options.listen = arguments.duration("listen").value_or(options.listen);
    options.timeout = arguments.period("timeout").value_or(options.timeout);
    options.duration = arguments.period("duration").value_or(options.duration);
    const auto path = arguments.text("write-bus");
    if (path) {
        files::check_creatable(*path, existing_of(arguments));
    }
    const jobs::Checkup checkup = [&] {
        platform::EventLoop loop;
        return jobs::check_port(bus, options, loop);
    }();
    progress.clear();
    if (path && checkup.units.empty()) {
        notice(fmt::format("no unit answered, so {} was not written", printable(*path)));
    } else if (path) {
        files::write_file(*path, jobs::bus_file_of(checkup, bus), existing_of(arguments));
        notice(fmt::format("wrote {}: give it as --bus, or in FBUS_BUS", printable(*path)));
    }

    const bool lists_units = checkup.verdict.empty() || options.seeks_all_units();
    std::vector<std::string> commands;
    Results units{.text = checkup.healthy ? "Healthy: nothing is wrong.\n" : ""};
    for (const jobs::AnsweredRead& read : checkup.units) {
        const diagnose::Attempt& attempt = read.attempt;
        const std::string& instead = read.instead;
        if (instead.empty()) {
            commands.push_back(command_for(read, arguments, bus));
        }
        if (lists_units) {
            render::Record& record = units.add().key("type").string("unit").key("unit").number(attempt.unit);
            record.key(instead.empty() ? "try" : "error").string(instead.empty() ? commands.back() : instead);
            *units.text += instead.empty()
                               ? ""
                               : fmt::format("Unit {} answers, but {} gives {}.\n", attempt.unit, read.point, instead);
        }
    }
    *units.text += commands.empty() ? "" : "\nThis has just worked:\n  " + join(commands, "\n  ") + '\n';
    show_verdict(checkup.verdict, commands.empty() ? "" : commands[0], "", false, format);
    if (format->mixes_records) {
        print(units, format);
    }
    return checkup.verdict.empty() ? 0 : exit_code(Failure::check);
}

/// The word after the options is a point if a port is meant, and else a file.
int run_doctor(Arguments& arguments) {
    std::error_code ignored;
    const std::string word = arguments.text("FILE").value_or("");
    const bool is_file = word == "-" || std::filesystem::exists(word, ignored);
    const bool live = !arguments.has("bytes") && (arguments.given_as_flag("port") ||
                                                  (!is_file && (arguments.has("port") || arguments.has("bus"))));
    if (!live && word.empty() && !arguments.has("bytes")) {
        throw Error(Failure::input, "doctor needs a capture or a port",
                    fmt::format("give a file, as in `fbus doctor log.txt`, or a port, as in `fbus doctor -p {} -u 1`",
                                platform::system_facts.example_port));
    }
    arguments.allow_only_if(live, {"write-bus"}, "--port");
    return live ? examine_port(arguments) : examine_recording(arguments);
}

OptionGroups doctor_groups() {
    OptionGroup input = input_options();
    input.options.at(0).help =
        "A capture or a pasted log; - is standard input. With --port: the point that you want to read";
    return {input,
            bus_options(),
            {"On a live port",
             {{"--listen", "TIME", "How long to listen for another master before asking. Default: 3s"},
              {"--timeout", "TIME", "The timeout of the master that has the trouble. Default: 1s"},
              {"--duration", "TIME", "Stop searching after this long. Default: 60s"},
              {"--write-bus", "FILE", "Write the settings that worked as a bus file"},
              force_option(),
              rs485_option(),
              format_option()}}};
}

}  // namespace

Command doctor_command() {
    return {"doctor",
            "Say what is most likely wrong, from a capture or a live port. It only ever reads",
            doctor_groups,
            {"fbus sim --rehearse healthy | fbus doctor -", "fbus doctor -p sim: -u 3=riken-sd3 concentration"},
            run_doctor};
}

}  // namespace fbus::cli
