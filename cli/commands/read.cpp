#include <fmt/core.h>

#include <algorithm>

#include "base/json.hpp"
#include "base/text.hpp"
#include "commands/read_output.hpp"
#include "files/input.hpp"
#include "jobs/results/exploration.hpp"
#include "jobs/results/samples.hpp"
#include "master/backup.hpp"
#include "options/explore.hpp"
#include "options/master_session.hpp"

namespace fbus::cli {
namespace {

/// The settings of --against. A backup of one other unit is held against each unit that is named, without what is
/// that device's own, such as its number.
std::vector<master::Assignment> recorded_settings(const Arguments& arguments, const Bus& bus,
                                                  const master::Selector& selector) {
    const auto path = arguments.text("against");
    if (!path) {
        return {};
    }
    arguments.forbid_with("against", {"POINT"});
    const std::string text = files::read_text_file(*path, json::most_bytes, notice);
    std::vector<std::optional<std::uint8_t>> units{bus.chosen.begin(), bus.chosen.end()};
    if (!arguments.has("unit")) {
        units = {std::nullopt};
    }
    std::vector<master::Assignment> all;
    for (const auto& unit : units) {
        const master::Backup backup = master::parse_backup(text, *path, selector, unit, device::Limits::lifted);
        if (!backup.missing.empty()) {
            notice("warning: the backup lacks these settings, so they are not compared: " + join(backup.missing, ", "));
        }
        all.insert(all.end(), backup.assignments.begin(), backup.assignments.end());
        std::ranges::copy_if(backup.recorded, std::back_inserter(all), [&](const master::Assignment& one) {
            const device::Point& point = *one.target.point;
            return backup.source_units.contains(one.target.unit) ||
                   (point.writable && point.sets != device::Sets::unit);
        });
    }
    std::erase_if(all, [](const master::Assignment& one) { return !one.target.point->readable; });
    if (all.empty()) {
        throw Error(Failure::input, printable(*path) + " holds no setting to compare");
    }
    for (const std::uint8_t unit : bus.chosen) {
        if (std::ranges::none_of(all, [&](const master::Assignment& one) { return one.target.unit == unit; })) {
            notice(fmt::format("warning: the backup has nothing of unit {}", unit));
        }
    }
    return all;
}

master::Targets targets_to_read(const Arguments& arguments, master::Selector& selector) {
    using Part = master::Selector::Part;
    arguments.forbid_with("settings", {"POINT"});
    if (arguments.flag("settings")) {
        return selector.whole_devices(Part::settings, notice);
    }
    if (arguments.has("POINT") || (arguments.has("check") && !arguments.has("report"))) {
        return selector.everywhere(arguments.all("POINT"));
    }
    return selector.whole_devices(arguments.has("report") ? Part::everything : Part::readings, notice);
}

jobs::ReadJob job_of(const Arguments& arguments, master::Targets targets, master::Selector& selector) {
    jobs::ReadJob job{std::move(targets)};
    for (const std::string& text : arguments.all("check")) {
        arguments.placed("check", [&] { job.add_check(text, selector); });
    }
    return job;
}

/// --types and --find.
int explore(const Arguments& arguments, const Bus& bus, const master::Targets& targets, const master::ReadPlan& plan) {
    arguments.forbid_with("types", {"find"});
    arguments.forbid_with(arguments.has("find") ? "find" : "types",
                          {"every", "count", "check", "settings", "wide", "hex", "log", "report", "against"});
    if (std::ranges::any_of(targets, [&](const master::Target& one) {
            return one.unit != targets[0].unit || holds_bits(one.point->range.table);
        })) {
        throw Error(Failure::input, "--types and --find need registers of one unit",
                    "as in: fbus read -u 1 input:0..3 --types");
    }
    const auto shown = number_to_find(arguments);
    const Format format = format_of(arguments);
    return with_session(arguments, bus, [&](Session& session) {
        const auto spans = jobs::read_spans(session.master(), plan);
        if (shown) {
            return print_matches(spans, *shown, format);
        }
        std::vector<master::Interpretation> readings;
        for (const master::Span& span : spans) {
            for (std::size_t offset = 0; offset < span.values.size(); ++offset) {
                std::ranges::move(master::interpretations_at(span, offset), std::back_inserter(readings));
            }
        }
        print(jobs::reading_results(readings, false), format);
        return 0;
    });
}

int read_points(Arguments& arguments, const Bus& bus) {
    master::Selector selector = selector_for(arguments, bus);
    std::vector<master::Assignment> recorded = recorded_settings(arguments, bus, selector);
    const master::Targets asked =
        recorded.empty() ? targets_to_read(arguments, selector) : master::targets_of(recorded);
    const jobs::ReadJob job = job_of(arguments, asked, selector);
    master::ReadPlan plan = master::plan_reads(job.targets(), read_options(arguments));
    ReadOutput output{arguments, bus, std::move(recorded)};
    jobs::name_assumptions(bus, job.targets(), notice);
    if (arguments.flag("dry-run")) {
        return dry_run(arguments, bus, [&](RequestList& requests) { requests.add(plan); });
    }
    if (arguments.flag("types") || arguments.has("find")) {
        return explore(arguments, bus, job.targets(), plan);
    }
    static_cast<void>(bus.port());  // A missing port is refused before a log is begun
    output.check_files(asked.empty() ? job.targets() : asked);
    arguments.erase("report");  // It is no report of the traffic
    // A log and a scrape record that the adapter was away.
    const bool keeps_failures =
        (arguments.has("log") || format_of(arguments, Output::readings)->is_snapshot) && !arguments.has("every");
    const AbsentPort absent = keeps_failures ? AbsentPort::leave_to_the_work : AbsentPort::fail;
    return with_session(
        arguments, bus, [&](Session& session) { return output.run(session, job, std::move(plan)); },
        arguments.flag("reconnect") ? AbsentPort::await : absent);
}

int run_read(Arguments& arguments) {
    std::vector<std::string> points = arguments.all("POINT");
    std::ranges::copy(arguments.all("check"), std::back_inserter(points));
    return with_points_known(arguments, points, read_points, [](Arguments& for_session) {
        for_session.erase("report");  // It is no report of the traffic
        return for_session.flag("reconnect") ? AbsentPort::await : AbsentPort::fail;
    });
}

OptionGroups read_groups() {
    return {{"Reading",
             {{"POINT", "POINT",
               "A name, holding:107, 40108, 40108.03, holding:0..9 or 40101/f32:cdab, after any UNIT:", true},
              format_option(Output::readings),
              {"--hex", "", "Show the registers in hex"},
              {"--settings", "", "Read a device's settings; as JSON they are a backup for write --from"},
              {"--against", "FILE", "Print the settings that differ from this backup, and exit 1 if any does"},
              {"--report", "FILE", "Write the settings and readings as one printable .html page"},
              {"--check", "CONDITION", "Exit 1 unless it holds, as in \"concentration<25vol%\". Repeatable", true},
              {"--every", "TIME", "Poll at this period, with timestamps"},
              {"--count", "N", "Stop after this many polls"},
              {"--changes", "", "After the first poll, print only what changed, and what it was"},
              {"--top", "", "With --every: a full-screen table, with a trend for each point"},
              {"--reconnect", "", "With --every: wait for an adapter that is absent at the start"},
              {"--log", "FILE", "Add a CSV row for each poll to this file, and print nothing"},
              {"--wide", "", "Print CSV with a row for each poll and a column for each point"},
              {"--types", "", "Show the registers in every type and byte order, and mark the plausible ones"},
              find_option(),
              force_option()}},
            bus_options(),
            point_options(),
            master_options()};
}

}  // namespace

Command read_command() {
    return {"read",
            "Read points, or a whole device if none is named",
            read_groups,
            {"fbus read -p sim: -u 3=riken-sd3 concentration --check \"concentration<25\"",
             "fbus read -p sim: 2:ch1.opening 4:flow --every 500ms --count 2 --format csv",
             "fbus read -u 7 holding:0..9 40101/f32:cdab --dry-run"},
            run_read};
}

}  // namespace fbus::cli
