#include "jobs/bench.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "jobs/results/bench.hpp"
#include "options/master_session.hpp"

namespace fbus::cli {
namespace {

using namespace std::chrono_literals;
using master::Measurement;

/// With no points: each unit's whole device, or its first holding register where it has no decoder.
master::Targets poll_list(const Arguments& arguments, const Bus& bus, master::Selector& selector) {
    std::vector<std::string> points = arguments.all("POINT");
    for (const std::uint8_t unit : arguments.has("POINT") ? std::vector<std::uint8_t>{} : bus.chosen) {
        points.push_back(fmt::format("{}:{}", unit, bus.decoder(unit) != nullptr ? "*" : "holding:0"));
    }
    if (points.empty()) {
        throw Error(Failure::input, "there is nothing to poll", "name points, or units with --unit or --bus");
    }
    return selector.everywhere(points);
}

int predict(const Arguments& arguments, const Bus& bus, const master::ReadPlan& plan) {
    const Format format = format_of(arguments);
    const auto [predictions, clashes] =
        jobs::predict(bus, plan, session_options(arguments, bus).master, arguments.period("every"));
    if (format->is_for_people) {
        RequestList requests{bus.master_protocol(), bus.bindings};
        requests.add(plan);
        print(format->render(requests.results()) + '\n');
    }
    print(jobs::prediction_results(predictions), format);
    if (!clashes.empty()) {
        throw Error(Failure::check, "clash: " + join(clashes, "\nclash: "));
    }
    return 0;
}

int bench_points(Arguments& arguments, const Bus& bus) {
    master::Selector selector = selector_for(arguments, bus);
    const master::ReadPlan plan = master::plan_reads(poll_list(arguments, bus, selector), read_options(arguments));
    arguments.allow_only_if(arguments.flag("predict"), {"every"}, "--predict");
    if (arguments.flag("predict")) {
        return predict(arguments, bus, plan);
    }
    if (arguments.flag("dry-run")) {
        return dry_run(arguments, bus, [&](RequestList& requests) { requests.add(plan); });
    }
    const Format format = format_of(arguments);
    const auto cycles = arguments.number("count", 1, std::numeric_limits<std::uint64_t>::max());
    const Duration duration = arguments.period("duration").value_or(cycles ? never : 5s);
    return with_session(arguments, bus, [&](Session& session) {
        Measurement result;
        try {
            const Progress progress;
            master::measure(session.master(), plan, bus.master_protocol(),
                            cycles.value_or(std::numeric_limits<std::uint64_t>::max()), duration, result, [&] {
                                progress.show(fmt::format("{} in {}", counted(result.exchanges, "exchange"),
                                                          format_duration(result.elapsed)));
                            });
        } catch (const platform::Interrupted&) {
            notice("stopped early");
        }
        print(jobs::measurement_results(result, bus.master_protocol() != Protocol::tcp), format);
        const int code = result.first_error ? report(*result.first_error) : 0;
        return result.answered > 0 ? 0 : code;
    });
}

/// A prediction opens no port, so for SunSpec it goes by the example device.
int run_bench(Arguments& arguments) {
    return arguments.flag("predict") ? bench_points(arguments, bus_from(arguments))
                                     : with_points_known(arguments, arguments.all("POINT"), bench_points);
}

OptionGroups bench_groups() {
    return {{"Benchmark",
             {{"POINT", "POINT", "As for read. Default: each unit's whole device", true},
              {"--duration", "TIME", "Measure for this long. Default: 5s"},
              {"--count", "N", "Or for this many cycles of the list"},
              {"--predict", "", "Work it out from the decoders, with no port; exit 1 on a clash"},
              {"--every", "TIME", "The polling period to predict the bus load for"},
              format_option(),
              report_option(),
              force_option()}},
            bus_options(),
            point_options(),
            master_options()};
}

}  // namespace

Command bench_command() {
    return {"bench",
            "Measure a poll list with reads only, or predict it",
            bench_groups,
            {"fbus bench -p sim: 2:ch1.opening 3:concentration --duration 1s",
             "fbus bench --predict -u 2=saginomiya-lne -u 4=uf-flowmeter ch1.opening flow"},
            run_bench};
}

}  // namespace fbus::cli
