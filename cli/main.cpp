#include "extcap.hpp"
#include "options/completion/complete.hpp"
#include "options/glossary.hpp"
#include "options/manual.hpp"
#include "options/parser.hpp"
#include "platform/event_loop.hpp"
#include "terminal/output.hpp"

namespace fbus::cli {
namespace {

Command program() {
    Command program{.name = "fbus",
                    .summary = "Read, write, sniff, replay, size and benchmark a Modbus RTU bus",
                    .examples = {"fbus read -p sim: 3:concentration", "fbus sniff -p sim: --duration 1s",
                                 "fbus replay --bytes \"02 03 00 0D 00 02 55 FB\""}};
    for (const auto describe : {doctor_command, sniff_command, replay_command, diff_command, read_command,
                                write_command, run_command, raw_command, sizing_command, bench_command, scan_command,
                                ports_command, devices_command, sim_command, share_command, conform_command}) {
        program.subcommands.push_back(describe());
    }
    return program;
}

int run_program(std::vector<std::string> words) {
    try {
        if (is_extcap_call(words)) {
            return run_extcap(words);
        }
        const Command commands = program();
        if (words.size() == 3 && words[0] == "__complete") {
            print(complete(commands, words[1], words[2]));
            return 0;
        }
        if (words.size() == 1 && words[0] == "__manual") {
            print(manual_page(commands));
            return 0;
        }
        auto call = parse_command_line(commands, std::move(words));
        return call ? call->command->run(call->arguments) : 0;
    } catch (const ClosedPipe&) {
        return 0;
    } catch (const Error& error) {
        return report(error);
    } catch (const platform::Interrupted& stop) {
        // A shell must see the signal itself, or a loop around us would go on.
        platform::end_by_signal(stop.signal);
    } catch (const std::exception& error) {
        return report(Error(Failure::io, error.what()));
    }
}

}  // namespace
}  // namespace fbus::cli

int main(int argc, char** argv) {
    fbus::platform::ignore_write_signals();
    fbus::set_glossary(fbus::cli::flag_glossary());
    return fbus::cli::run_program({argv + 1, argv + argc});
}
