#include "render/summary.hpp"

#include <fmt/format.h>
#include <numeric>

#include "base/glossary.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"
#include "device/spelling.hpp"
#include "diagnose/finding_advice.hpp"
#include "render/traffic/printers.hpp"
#include "render/verdict.hpp"

namespace fbus::render {
namespace {

using stats::Statistics;

std::vector<diagnose::Suggestion> suggestions_for(const Statistics& statistics, const device::Catalog& catalog) {
    const auto& units = statistics.units();
    const bool any = std::any_of(units.begin(), units.end(), [](const auto& unit) {
        return unit.second.decoder == nullptr && unit.second.replies > 0;
    });
    return any ? diagnose::suggest_bindings(statistics, catalog.load_all()) : std::vector<diagnose::Suggestion>{};
}

std::string totals_line(const Statistics& statistics) {
    std::string line = fmt::format("{} in {}", counted(statistics.frames, "frame"), counted(statistics.bytes, "byte"));
    line += statistics.junk_bytes > 0 ? fmt::format(", {} of them junk", statistics.junk_bytes) : "";
    if (const auto duration = statistics.duration()) {
        line += ", over " + format_duration(*duration);
        line += statistics.medium() == Medium::serial ? " at " + format_line(statistics.line()) : "";
    }
    if (const auto load = statistics.load()) {
        line += fmt::format("; bus load {:.1f} %", *load * 100);
    }
    return line + '\n';
}

std::string finding_lines(const diagnose::Diagnosis& diagnosis, Style style, const TimeLabel& time_label) {
    const stats::FindingTally& tally = *diagnosis.tally;
    std::string text = style(tone_of(tally.severity),
                             fmt::format("{} {}", device::severity_name(tally.severity), diagnosis.code.name()));
    text += ", " + times_and_units(tally) + '\n';
    for (const analyze::Finding& example : tally.examples) {
        TextBuffer place;
        append_place(place, example.time, example.offset, time_label);
        const std::string unit =
            example.unit && tally.by_unit.size() > 1 ? fmt::format(", unit {}", *example.unit) : "";
        text += fmt::format("  at {}{}{}: {}\n", trim(place.view()), example.time && !time_label ? " s" : "", unit,
                            example.message);
    }
    return text + fmt::format("  cause:  {}\n  remedy: {}\n", diagnosis.cause, diagnosis.remedy);
}

/// What is concluded about one bus. It costs some time, so it is worked out once for all formats.
struct Conclusions {
    const BusSummary* bus;
    Results causes;
    std::vector<diagnose::Suggestion> suggestions;
};

std::string text_summary(const Conclusions& concluded, Style style, const TimeLabel& time_label) {
    const BusSummary& bus = *concluded.bus;
    const Statistics& statistics = bus.statistics;
    std::string text = statistics.units().empty() ? "" : format_table(unit_rows(statistics), "rlrrrrrrrrr");
    text += totals_line(statistics);
    const auto diagnoses = diagnose::explain_findings(statistics);
    for (const diagnose::Diagnosis& diagnosis : diagnoses) {
        text += '\n' + finding_lines(diagnosis, style, time_label);
    }
    if (!concluded.causes.records.empty()) {
        text += "\nTaken together, most likely:\n" + concluded.causes.text.value_or("");
    }
    if (statistics.bytes == 0) {
        text += std::string{silent_line_advice} + '\n';
    } else if (diagnoses.empty()) {
        text += style(Style::good, "No findings.") + '\n';
    }
    for (const auto& [unit, device] : concluded.suggestions) {
        text += fmt::format("\nUnit {0} is likely a {1}: add {2} to name its values.\n", unit, device,
                            term("unit {}={}", unit, device));
    }
    return text;
}

void put_bus_name(JsonWriter& json, const BusSummary& bus) {
    if (!bus.name.empty()) {
        json.key("bus").string(bus.name);
    }
}

void put_units(JsonWriter& json, const Conclusions& concluded) {
    const BusSummary& bus = *concluded.bus;
    for (const auto& [number, unit] : bus.statistics.units()) {
        json.open('{').key("unit").number(number);
        put_bus_name(json, bus);
        if (unit.decoder != nullptr) {
            json.key("device").string(unit.decoder->name);
        }
        json.key("requests").number(unit.requests).key("replies").number(unit.replies);
        json.key("timeouts").number(unit.timeouts).key("exceptions").number(unit.exceptions);
        json.key("damaged").number(unit.damaged).key("latency_ms");
        put_latencies(json, unit.latency);
        json.close('}');
    }
}

void put_findings(JsonWriter& json, const Conclusions& concluded) {
    const BusSummary& bus = *concluded.bus;
    for (const diagnose::Diagnosis& diagnosis : diagnose::explain_findings(bus.statistics)) {
        json.open('{').key("code").word(diagnosis.code.name());
        put_bus_name(json, bus);
        json.key("severity").word(device::severity_name(diagnosis.tally->severity));
        json.key("count").number(diagnosis.tally->count);
        json.key("cause").string(diagnosis.cause).key("remedy").string(diagnosis.remedy).close('}');
    }
}

void put_causes(JsonWriter& json, const Conclusions& concluded) {
    for (const Record& cause : concluded.causes.records) {
        json.open('{');
        for (const Record::Field& field : cause.fields()) {
            if (field.name != "type") {
                json.key(field.name).literal(field.json);
            }
        }
        put_bus_name(json, *concluded.bus);
        json.close('}');
    }
}

void put_suggestions(JsonWriter& json, const Conclusions& concluded) {
    for (const auto& [unit, device] : concluded.suggestions) {
        json.open('{').key("unit").number(unit).key("device").string(device);
        put_bus_name(json, *concluded.bus);
        json.close('}');
    }
}

/// The duration is that of the longest bus, and the load is given only for one bus alone.
template <typename Writer>
void put_totals(Writer& json, const std::vector<const Statistics*>& all) {
    const auto sum = [&](std::uint64_t Statistics::*count) {
        return std::accumulate(all.begin(), all.end(), std::uint64_t{0},
                               [&](std::uint64_t total, const Statistics* one) { return total + one->*count; });
    };
    std::optional<Duration> duration;
    for (const Statistics* one : all) {
        duration = std::max(duration, one->duration());
    }
    json.key("bytes").number(sum(&Statistics::bytes)).key("frames").number(sum(&Statistics::frames));
    json.key("junk_bytes").number(sum(&Statistics::junk_bytes));
    json.key("duration").literal(duration ? csv_time(duration) : "null");
    json.key("load").real(all.size() == 1 ? all[0]->load().value_or(NAN) : NAN, 4);
}

void put_buses(JsonWriter& json, const BusSummaries& buses) {
    json.open('[');
    for (const BusSummary& bus : buses) {
        json.open('{').key("bus").string(bus.name);
        put_totals(json, {&bus.statistics});
        if (bus.statistics.medium() == Medium::serial) {
            json.key("line").string(format_line(bus.statistics.line()));
        }
        json.key("streams").open('[');
        for (const BusSummary::StreamCount& stream : bus.streams) {
            json.open('{').key("stream").string(stream.name).key("bytes").number(stream.bytes);
            json.key("frames").number(stream.frames).close('}');
        }
        json.close(']').close('}');
    }
    json.close(']');
}

Record summary_record(const BusSummaries& buses, const std::vector<Conclusions>& all) {
    std::vector<const Statistics*> statistics;
    for (const BusSummary& bus : buses) {
        statistics.push_back(&bus.statistics);
    }
    Record record;
    const auto put_list = [&](std::string_view name, void (*put)(JsonWriter&, const Conclusions&)) {
        record.key(name).nested([&](JsonWriter& json) {
            json.open('[');
            std::ranges::for_each(all, [&](const Conclusions& concluded) { put(json, concluded); });
            json.close(']');
        });
    };
    put_totals(record.key("type").string("summary"), statistics);
    put_list("units", put_units);
    put_list("findings", put_findings);
    if (std::ranges::any_of(buses, [](const BusSummary& bus) { return bus.doctor.saw_trouble(); })) {
        put_list("causes", put_causes);
    }
    put_list("suggestions", put_suggestions);
    if (!buses.back().name.empty()) {
        record.key("buses").nested([&](JsonWriter& json) { put_buses(json, buses); });
    }
    return record;
}

}  // namespace

diagnose::Verdict verdict_on(const BusSummary& bus) {
    return bus.doctor.saw_trouble() ? bus.doctor.verdict() : diagnose::Verdict{};
}

Rows unit_rows(const Statistics& statistics) {
    Rows rows{{"unit", "device", "requests", "replies", "timeouts", "exceptions", "damaged", "p50 ms", "p95 ms",
               "p99 ms", "max ms"}};
    for (const auto& [number, unit] : statistics.units()) {
        auto& row =
            rows.emplace_back(std::vector{std::to_string(number), unit.decoder != nullptr ? unit.decoder->name : ""});
        for (const std::uint64_t count : {unit.requests, unit.replies, unit.timeouts, unit.exceptions, unit.damaged}) {
            row.push_back(std::to_string(count));
        }
        const Histogram& latency = unit.latency;
        for (const Duration time :
             {latency.percentile(50), latency.percentile(95), latency.percentile(99), latency.most()}) {
            row.push_back(latency.count() == 0 ? "" : fmt::format("{:.1f}", to_milliseconds(time)));
        }
    }
    return rows;
}

std::string times_and_units(const stats::FindingTally& tally) {
    constexpr std::size_t most_units = 8;
    std::vector<std::string> units;
    for (const auto& [unit, count] : tally.by_unit) {
        if (units.size() <= most_units) {
            units.push_back(units.size() < most_units ? std::to_string(unit) : "...");
        }
    }
    return fmt::format("{}{}{}", counted(tally.count, "time"),
                       units.empty() ? "" : (units.size() == 1 ? ", unit " : ", units "), join(units, " "));
}

void put_latencies(JsonWriter& json, const Histogram& latency) {
    if (latency.count() == 0) {
        json.null();
        return;
    }
    json.open('{').key("min").milliseconds(latency.least()).key("p50").milliseconds(latency.percentile(50));
    json.key("p95").milliseconds(latency.percentile(95)).key("p99").milliseconds(latency.percentile(99));
    json.key("max").milliseconds(latency.most()).close('}');
}

Results summary_of(const BusSummaries& buses, const device::Catalog& catalog, Style style,
                   const TimeLabel& time_label) {
    const bool named = !buses.back().name.empty();
    std::vector<Conclusions> all;
    std::string text;
    Rows rows;
    for (const BusSummary& bus : buses) {
        all.push_back(
            {&bus, verdict_results(verdict_on(bus), "", "", style), suggestions_for(bus.statistics, catalog)});
        text += text.empty() ? "" : "\n";
        text += named ? fmt::format("== {}\n", bus.name.empty() ? "the first bus" : bus.name) : "";
        text += text_summary(all.back(), style, time_label);
        Rows own = unit_rows(bus.statistics);
        for (std::size_t index = rows.empty() ? 0 : 1; index < own.size(); ++index) {
            auto& row = rows.emplace_back(std::move(own[index]));
            if (named) {
                row.push_back(index == 0 ? "bus" : bus.name);
            }
        }
    }
    return {.columns = rows[0],
            .records = {summary_record(buses, all)},
            .rows = Rows{rows.begin() + 1, rows.end()},
            .text = text};
}

}  // namespace fbus::render
