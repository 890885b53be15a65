#include <fmt/core.h>

#include "base/text.hpp"
#include "core/baud_rates.hpp"
#include "files/decoders.hpp"
#include "files/output.hpp"
#include "jobs/results/exploration.hpp"
#include "jobs/results/found_units.hpp"
#include "jobs/scan.hpp"
#include "master/identify.hpp"
#include "options/explore.hpp"
#include "options/master_session.hpp"

namespace fbus::cli {
namespace {

std::vector<LineSettings> lines_to_try(const Arguments& arguments, const Bus& bus) {
    const auto listed = [&](const std::string& key, std::string own, std::vector<std::string> all) {
        const auto given = arguments.list(key);
        if (given != std::vector<std::string>{"all"}) {
            return given.empty() ? std::vector{own} : given;
        }
        std::erase(all, own);
        all.insert(all.begin(), std::move(own));
        return all;
    };
    std::vector<std::string> common_bauds;
    for (const std::uint32_t baud : rates_by_likelihood(Rates::common)) {
        common_bauds.push_back(std::to_string(baud));
    }
    std::vector<LineSettings> lines;
    for (const std::string& parity :
         listed("parities", std::string{parity_name(bus.line.character.parity)}, {"even", "none", "odd"})) {
        for (const std::string& baud : listed("bauds", std::to_string(bus.line.baud), common_bauds)) {
            LineSettings& line = lines.emplace_back(bus.line);
            line.baud = arguments.placed("bauds", [&] { return parse_baud(baud); });
            line.character.parity = arguments.placed("parities", [&] { return parse_parity(parity); });
        }
    }
    jobs::check_lines(bus, lines);
    return lines;
}

std::vector<std::uint8_t> units_to_try(const Arguments& arguments, const Bus& bus) {
    const std::string key = arguments.has("units") ? "units" : "UNITS";
    const auto given = arguments.parsed(key, [](const std::string& text) { return parse_number_list(text, "a unit"); });
    return given.value_or(arguments.has("unit") ? bus.chosen : parse_number_list("1-247", ""));
}

/// The flags that reach this unit again, in a form that a shell takes.
std::string flags_for(const Bus& bus, LineSettings line) {
    std::string flags = "-p " + shell_word(printable(bus.port().text));
    if (bus.port().type->sets_line) {
        flags += fmt::format(" --baud {} --parity {}", line.baud, parity_name(line.character.parity));
        flags += line.character.stop_bits == 2 ? " --stop-bits 2" : "";
        flags += line.character.data_bits == 7 ? " --data-bits 7" : "";
    }
    return flags + (bus.protocol == Protocol::ascii ? " --ascii" : "");
}

std::vector<device::Range> ranges_to_scan(const Arguments& arguments) {
    std::vector<device::Range> ranges;
    for (const std::string& text : arguments.list("registers")) {
        const bool whole = text == "holding" || text == "input" || text == "coil" || text == "discrete";
        ranges.push_back(
            arguments.placed("registers", [&] { return device::parse_range(whole ? text + ":0..65535" : text); }));
        for (const device::Range& other : std::span{ranges}.first(ranges.size() - 1)) {
            if (device::Extent::of({}, other).overlaps(device::Extent::of({}, ranges.back()))) {
                throw Error(Failure::input,
                            fmt::format("--registers: {} overlaps {}", text, device::wire_spelling(other)));
            }
        }
    }
    return ranges;
}

int scan_registers(const Arguments& arguments, const Bus& bus, const std::vector<std::uint8_t>& units) {
    arguments.forbid_with("registers", {"bauds", "parities", "write-bus"});
    if (units.size() != 1 || (units[0] == 0 && bus.master_protocol() != Protocol::tcp)) {
        throw Error(Failure::input, "--registers needs one unit", "as in: fbus scan 1 --registers holding:0..999");
    }
    const auto ranges = ranges_to_scan(arguments);
    const auto stride = static_cast<std::uint32_t>(arguments.number("stride", 1, 1000).value_or(4));
    const auto shown = number_to_find(arguments);
    const Format format = format_of(arguments);
    if (arguments.flag("dry-run")) {  // What a unit with no registers there would be asked first
        return dry_run(arguments, bus, [&](RequestList& requests) {
            for (const device::Range& range : ranges) {
                for (std::uint32_t address = range.first; address < range.end(); address += stride) {
                    requests.add(master::read_request(units[0], {range.table, static_cast<std::uint16_t>(address)}));
                }
            }
        });
    }
    const auto path = arguments.text("write-decoder");
    if (path) {
        files::check_creatable(*path, existing_of(arguments));
    }
    return with_session(arguments, bus, [&](Session& session) {
        const Progress progress;
        const auto show = [&](std::span<const master::Span> spans) {
            Results results = jobs::span_results(units[0], spans);
            results.continued = !spans.empty();
            progress.clear();
            print(shown ? Results{} : results, format);
        };
        const auto tell = [&](const std::string& text) {
            progress.clear();
            notice(text);
        };
        show({});
        const master::RegisterScan scan =
            jobs::scan_registers(session, {units[0], ranges, stride, read_options(arguments).most,
                                           [&](const std::string& text) { progress.show(text); },
                                           [&](const master::Span& span) {
                                               show({&span, 1});
                                           },
                                           tell});
        if (path) {
            files::write_file(*path, jobs::draft_from_scan(scan, units[0]), existing_of(arguments));
        }
        return shown ? print_matches(scan.spans(), *shown, format) : 0;
    });
}

int run_scan(Arguments& arguments) {
    arguments.set("timeout", {format_duration(jobs::scan_timeout)}, "--timeout");
    arguments.set("retries", {"0"}, "--retries");
    const Bus bus = bus_from(arguments);
    const auto lines = lines_to_try(arguments, bus);
    const auto units = units_to_try(arguments, bus);
    const Format format = format_of(arguments);
    arguments.allow_only_if(arguments.has("registers"), {"stride", "write-decoder", "find"}, "--registers");
    if (arguments.has("registers")) {
        return scan_registers(arguments, bus, units);
    }
    if (arguments.flag("dry-run")) {
        return dry_run(arguments, bus, [&](RequestList& requests) {
            for (const std::uint8_t unit : units) {
                requests.add(master::presence_probes(unit).at(0));
            }
        });
    }
    const auto path = arguments.text("write-bus");
    if (path) {
        files::check_creatable(*path, existing_of(arguments));
    }
    return with_session(arguments, bus, [&](Session& session) {
        const Progress progress;
        const auto show = [&](const master::FoundUnit& unit) {
            Results results = jobs::found_unit_results({&unit, 1}, bus.port().type->sets_line);
            results.continued = true;
            progress.clear();
            print(results, format);
            if (!path && output_is_closed()) {
                throw ClosedPipe{};
            }
        };
        print(jobs::found_unit_results({}), format);
        const auto [found, why_none] =
            jobs::scan_units(session, lines, units, {[&](const std::string& text) { progress.show(text); }, show});
        progress.clear();
        if (why_none) {
            throw Error(*why_none);
        }
        const auto unknown = std::ranges::find(found, "", &master::FoundUnit::device);
        if (unknown != found.end()) {
            notice(fmt::format("to find the registers of unit {0}, run: fbus scan {1} {0} --registers {2}:0..999",
                               unknown->unit, flags_for(bus, unknown->line), table_name(unknown->table)));
        }
        if (path) {
            files::write_file(*path,
                              master::bus_file_for(found, files::with_absolute_paths(bus.bindings), bus.port().text,
                                                   bus.protocol, bus.port().type->sets_line, notice),
                              existing_of(arguments));
        }
        return 0;
    });
}

OptionGroups scan_groups() {
    return {
        {"Search",
         {{"UNITS", "LIST", "The units to ask, as in 1-10,32. Default: 1-247"},
          {"--units", "LIST", "The same"},
          {"--bauds", "LIST", "Rates to try, as in 9600,19200, or all"},
          {"--parities", "LIST", "Parities to try, as in even,none, or all"},
          {"--write-bus", "FILE", "Write what was found as a bus file"},
          format_option(),
          force_option()}},
        {"Registers of one unit",
         {{"--registers", "RANGE", "Find the readable spans, as in holding:0..999, or input for a whole table", true},
          {"--stride", "N", "In a hole, ask for every Nth address. Default: 4"},
          {"--write-decoder", "FILE", "Write the spans as a draft decoder"},
          find_option()}},
        bus_options(),
        master_options()};
}

}  // namespace

Command scan_command() {
    return {"scan",
            "Find units and name the devices, with reads only. Here the default --timeout is 100ms, and --retries 0",
            scan_groups,
            {"fbus scan -p sim: 1-4 --write-bus plant.json", "fbus scan -p sim: 2 --registers holding:0..39"},
            run_scan};
}

}  // namespace fbus::cli
