#include <fmt/core.h>

#include "jobs/results/gateway_status.hpp"
#include "master/sizing_checks.hpp"
#include "options/master_session.hpp"

namespace fbus::cli {
namespace {

using namespace std::chrono_literals;
using master::GatewayClient;
using master::LineStatus;

using jobs::LineChecks;

/// One sizing command's gateway, before and while it is talked to.
class Sizing {
public:
    explicit Sizing(Arguments& arguments)
        : arguments_(&arguments),
          bus_(bus_from(arguments)),
          format_(format_of(arguments)),
          unit_(master::gateway_among(bus_.chosen, bus_.bindings)) {
        const auto bound = device::find_binding(bus_.bindings, unit_)->decoder;
        decoder_ = bound ? bound : bus_.catalog.load("nke-sdd485mb");
    }

    /// `action` and `sub` are what a dry run lists after the status.
    int run(std::string_view action, std::optional<gateway::extension::Sub> sub,
            const std::function<int(GatewayClient&, Session&)>& work) {
        if (arguments_->flag("dry-run")) {
            return dry_run(*arguments_, bus_, [&](RequestList& requests) {
                requests.add(master::read_request(unit_, GatewayClient::status_words));
                if (sub) {
                    requests.add(GatewayClient::extension_request(unit_, *sub));
                }
                if (!action.empty()) {
                    requests.add(unit_, *decoder_, master::find_action(*decoder_, action));
                }
            });
        }
        return with_session(*arguments_, bus_, [&](Session& session) {
            GatewayClient gateway{session.master(), unit_, *decoder_};
            return work(gateway, session);
        });
    }

    /// Returns the exit code.
    [[nodiscard]] int show(const LineStatus& status, const LineChecks& checks = {}) const {
        print(jobs::line_status_results(unit_, status, checks, style_for(platform::standard_output)), format_);
        const bool as_expected =
            checks.after_sizing || !checks.before || !status.stored || status.stored == checks.before;
        return status.healthy() && as_expected && checks.watchdog.value_or(true) ? 0 : exit_code(Failure::check);
    }

    [[nodiscard]] std::uint8_t unit() const { return unit_; }
    [[nodiscard]] Format format() const { return format_; }

private:
    const Arguments* arguments_;
    Bus bus_;
    Format format_;
    std::uint8_t unit_;
    std::shared_ptr<const device::Decoder> decoder_;
};

gateway::IdSet parse_ids(std::string text) {
    std::replace(text.begin(), text.end(), ' ', ',');
    gateway::IdSet ids;
    for (const std::uint8_t id :
         text == "none" ? std::vector<std::uint8_t>{} : parse_number_list(text, "an ID", gateway::last_id)) {
        ids.set(id);
    }
    return ids;
}

int sizing_status(Arguments& arguments) {
    Sizing sizing{arguments};
    LineChecks checks{.before = arguments.parsed("expect", parse_ids)};
    const bool watchdog = arguments.flag("watchdog");
    return sizing.run(watchdog ? "watchdog_check" : "", {}, [&](GatewayClient& gateway, Session&) {
        const LineStatus status = gateway.status();
        if (watchdog && !status.ready) {
            notice("warning: the watchdog word was not written, since the unit is not ready or is no gateway");
        } else if (watchdog) {
            checks.watchdog = gateway.passes("watchdog_check", [](const std::string&) {});
        }
        if (checks.before && !status.stored) {
            notice("warning: --expect was not checked, since a stock unit does not give its stored IDs");
        }
        return sizing.show(status, checks);
    });
}

/// False at the end of the input.
bool await_enter(platform::EventLoop& loop) {
    for (char key = 0; key != '\n';) {
        std::error_code error;
        if (!platform::wait_readable(platform::standard_input, Duration{})) {
            loop.sleep_until(loop.now() + 50ms);
        } else if (platform::read_some(platform::standard_input, {&key, 1}, error) != 1) {
            return false;
        }
    }
    return true;
}

void size_by_hand(platform::EventLoop& loop) {
    notice(
        "this is a stock unit, which is sized by hand:\n"
        "1. Check that every terminal is wired and powered.\n"
        "2. Unplug the RM-120 monitor, if there is one.\n"
        "3. Hold SET for about 3 s, until the SET lamp lights.\n"
        "4. When the lamp has gone out, press Enter here.");
    if (!await_enter(loop)) {
        throw Error(Failure::check, "the input ended before anyone confirmed that SET was pressed",
                    "afterwards, check the line with `fbus sizing status`");
    }
}

int sizing_start(Arguments& arguments) {
    Sizing sizing{arguments};
    return sizing.run(
        arguments.flag("force") ? "error_reset" : "", gateway::extension::Sub::start_sizing,
        [&](GatewayClient& gateway, Session& session) {
            const LineStatus before = gateway.status();
            master::check_before_sizing(before, arguments.flag("force"));
            if (before.progress) {
                const Progress progress;
                gateway.size(*before.progress, [&](const std::string& text) { progress.show(text); });
            } else {
                size_by_hand(session.loop());
            }
            if (before.has_faulty_terminal()) {
                notice("resetting the line break that was latched, to see whether the sizing has ended it");
                gateway.passes("error_reset", [](const std::string&) {});
            }
            const LineStatus after = gateway.status();
            const int code = sizing.show(after, {.before = before.stored, .after_sizing = true});
            if (!arguments.flag("force")) {
                master::check_no_terminal_lost(before, after);
            }
            return code;
        });
}

int sizing_reset(Arguments& arguments) {
    Sizing sizing{arguments};
    return sizing.run("error_reset", {}, [&](GatewayClient& gateway, Session&) {
        const LineStatus before = gateway.status();
        master::check_before_reset(sizing.unit(), before);
        const bool had_fault = before.has_faulty_terminal();
        gateway.passes("error_reset", [](const std::string&) {});
        const LineStatus status = gateway.status();
        if (sizing.format()->is_for_people) {
            const std::string_view cleared =
                had_fault ? "The fault is cleared and did not come back.\n" : "There was no line break to clear.\n";
            print(status.has_faulty_terminal() ? "The fault came back.\n" : cleared);
        }
        return sizing.show(status);
    });
}

int sizing_watch(Arguments& arguments) {
    Sizing sizing{arguments};
    const Duration every = arguments.period("every").value_or(250ms);
    const auto duration = arguments.duration("duration");
    const auto count = arguments.number("count", 1, std::numeric_limits<std::uint64_t>::max());
    const bool in_place = is_smart_terminal(platform::standard_output) && sizing.format()->is_for_people;
    return sizing.run("", {}, [&](GatewayClient& gateway, Session& session) {
        const Timestamp end = duration ? session.master().now() + *duration : never;
        std::string shown;
        try {
            for (std::uint64_t polls = 1;; ++polls) {
                const Timestamp next = session.master().now() + every;
                const LineStatus status = gateway.status();
                const gateway::PointSet points = gateway.points(status);
                const Style style = style_for(platform::standard_output);
                Results results = jobs::line_status_results(sizing.unit(), status, {.points = points}, style);
                results.text = jobs::format_grid(sizing.unit(), status, points, style);
                std::string text = sizing.format()->render(results);
                if (text != shown) {
                    print((in_place && !shown.empty()
                               ? fmt::format("\x1B[{}F\x1B[J", std::count(shown.begin(), shown.end(), '\n'))
                               : "") +
                          text);
                    shown = std::move(text);
                }
                if (polls == count || next >= end || output_is_closed()) {
                    return 0;
                }
                session.stand_by(next);
            }
        } catch (const platform::Interrupted&) {
            return 0;
        }
    });
}

OptionGroups sizing_options(std::vector<Option> own) {
    own.push_back(format_option());
    return {{"Sizing", std::move(own)}, bus_options(), master_options()};
}

OptionGroups sizing_status_groups() {
    return sizing_options({{"--expect", "LIST", "The IDs that must be stored, as in 0,16,32"},
                           {"--watchdog", "", "Also check that the line is refreshed, which writes the watchdog word"},
                           force_option()});
}

OptionGroups sizing_start_groups() {
    return sizing_options(
        {{"--force", "", "Size despite a faulty terminal, and reset its fault; replace files that exist"},
         {"--overwrite", "", "Only replace files that exist"}});
}

OptionGroups sizing_reset_groups() {
    return sizing_options({force_option()});
}

OptionGroups sizing_watch_groups() {
    return sizing_options({{"--every", "TIME", "Default: 250ms"},
                           {"--duration", "TIME", "Stop after this long"},
                           {"--count", "N", "Stop after this many polls"},
                           force_option()});
}

}  // namespace

Command sizing_command() {
    return {.name = "sizing",
            .summary = "The SDD-485MB gateway's terminal registration and line monitoring",
            .examples = {"fbus sizing status -p sim:"},
            .subcommands = {{"status",
                             "Show the line's faults and the stored IDs; exit 1 on a fault",
                             sizing_status_groups,
                             {"fbus sizing status -p sim: --watchdog"},
                             sizing_status},
                            {"start",
                             "Store the IDs of the terminals that answer now",
                             sizing_start_groups,
                             {"fbus sizing start -u 1 --dry-run"},
                             sizing_start},
                            {"reset",
                             "Clear a line break, and see whether it comes back",
                             sizing_reset_groups,
                             {"fbus sizing reset -p sim:"},
                             sizing_reset},
                            {"watch",
                             "A live grid of the 256 points and the IDs",
                             sizing_watch_groups,
                             {"fbus sizing watch -p sim: --count 1"},
                             sizing_watch}}};
}

}  // namespace fbus::cli
