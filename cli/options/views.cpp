#include "options/views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "base/text.hpp"
#include "files/input.hpp"
#include "options/input.hpp"
#include "terminal/top.hpp"

namespace fbus::cli {
namespace {

std::bitset<256> number_set(const Arguments& arguments, const std::string& key, const std::string& what,
                            std::uint8_t most) {
    std::bitset<256> set;
    for (const std::string& text : arguments.all(key)) {
        for (const std::uint8_t number : arguments.placed(key, [&] { return parse_number_list(text, what, most); })) {
            set.set(number);
        }
    }
    return set;
}

/// Where the traffic comes from. Of a file only its name, since a report or a draft is sent to others.
std::string source_name(const Arguments& arguments, const Bus& bus) {
    if (const auto path = arguments.text("FILE")) {
        return path == "-" ? "standard input" : printable(std::filesystem::path{*path}.filename().string());
    }
    return bus.port_name && !arguments.has("bytes") ? bus.port_name->text : "bytes on the command line";
}

std::optional<files::SaveOptions> save_options(const Arguments& arguments, const OutputFile::Sink& output) {
    const auto path = arguments.text("save");
    arguments.allow_only_if(path && path != "-", {"rotate-size", "rotate-every"}, "--save with the name of a file");
    if (!path) {
        return std::nullopt;
    }
    if (path == "-" && platform::is_terminal(platform::standard_output)) {
        throw Error(Failure::input, "--save - writes pcapng, which is not for a terminal",
                    "pipe it, as in | wireshark -k -i -");
    }
    files::SaveOptions options{*path, existing_of(arguments), arguments.parsed("rotate-size", files::parse_size),
                               arguments.period("rotate-every"), output};
    options.input = arguments.text("FILE") == "-" ? "/dev/stdin" : arguments.text("FILE").value_or("");
    options.is_excerpt = arguments.flag("save-shown") || arguments.has("since") || arguments.has("until");
    options.notice = notice;
    return options;
}

/// A file can be read a second time, to see how far it goes.
pipeline::TimeWindow::Reaches look_ahead(const Arguments& arguments) {
    if (const auto path = arguments.text("FILE"); !path || path == "-" || !files::is_regular_file(*path)) {
        return {};
    }
    return [arguments](Timestamp time) {
        const auto reader = open_input(arguments, {}, {.notice = [](const std::string&) {}});
        const capture::StreamRead* read = reader->next();
        while (read != nullptr && read->time < time) {
            read = reader->next();
        }
        return read != nullptr;
    };
}

/// The units that a filter can let through; none for all.
std::bitset<256> units_shown(const pipeline::Filter& filter) {
    std::bitset<256> units = filter.units;
    const auto has_unit = [](const pipeline::Filter::Point& point) { return point.unit.has_value(); };
    if (units.none() && std::ranges::all_of(filter.points, has_unit)) {
        for (const pipeline::Filter::Point& point : filter.points) {
            units.set(point.unit.value_or(0));
        }
    }
    return filter.context ? std::bitset<256>{} : units;
}

enum class TimeStyle : std::uint8_t { relative, local, utc };

TimeStyle time_style(const Arguments& arguments) {
    return arguments.choice<TimeStyle>("time", {"relative", "local", "utc"}).value_or(TimeStyle::relative);
}

render::TimeLabel time_label(const Arguments& arguments, const WallClock& clock) {
    const TimeStyle style = time_style(arguments);
    if (style == TimeStyle::relative) {
        return {};
    }
    if (!clock.start || (clock.is_as_written && style == TimeStyle::utc)) {
        throw Error(Failure::input,
                    clock.start ? "--time utc: the log does not say which time zone its clock is in"
                                : "--time: the capture does not say at what time of day it began",
                    clock.start ? "--time local shows its times as they are written" : "");
    }
    return [clock, style](Timestamp time) { return clock.text(time, style == TimeStyle::local); };
}

}  // namespace

pipeline::Filter filter_of(const Arguments& arguments, const Bus& bus) {
    pipeline::Filter filter{.units = number_set(arguments, "only-unit", "a unit", 255),
                            .functions = number_set(arguments, "only-function", "a function", 127),
                            .faults = arguments.flag("faults"),
                            .context = arguments.duration("context")};
    const auto base =
        arguments.choice<device::AddressBase>("address-base", {"0", "1"}).value_or(device::AddressBase::one);
    for (const std::string& text : arguments.all("only-point")) {
        arguments.placed("only-point", [&] { filter.add_point(text, bus.bindings, base); });
    }
    arguments.allow_only_if(!filter.passes_all(), {"context"}, "--faults or one of the --only options");
    return filter;
}

std::optional<std::string> report_path(const Arguments& arguments) {
    auto path = arguments.text("report");
    if (!path) {
        return std::nullopt;
    }
    const std::string extension = lower_case(std::filesystem::path{*path}.extension().string());
    if (extension != ".html" && extension != ".htm") {
        throw Error(Failure::input, "--report writes a web page, and " + in_quotes(*path) + " is no name for one",
                    "end its name in .html");
    }
    return path;
}

jobs::FramingOptions framing_options(const Arguments& arguments) {
    const auto silence = arguments.parsed("silence", [](const std::string& text) {
        const Duration time = parse_duration(text);
        if (time == Duration{} || time > std::chrono::seconds{10}) {
            throw Error(Failure::input, "the silence that ends a frame must be above 0 and at most 10s");
        }
        return time;
    });
    return {silence,
            arguments.choice<analyze::Framing>("framing", {"recover", "silence"}).value_or(analyze::Framing::recover)};
}

jobs::FileOptions file_options(const Arguments& arguments, const Bus& bus, const OutputFile::Sink& output) {
    return {save_options(arguments, output), report_path(arguments),
            arguments.text("learn"),         existing_of(arguments),
            source_name(arguments, bus),     notice,
            arguments.flag("save-shown"),    time_style(arguments) == TimeStyle::local};
}

Option report_option() {
    return {"--report", "FILE", "Write the diagnosis, timelines and plots as one .html file"};
}

void check_view_options(const Arguments& arguments, const Bus& bus) {
    arguments.forbid_with("changes", {"faults", "summary", "hex", "context", "save-shown", "fields"});
    arguments.forbid_with("top",
                          {"changes", "faults", "summary", "hex", "only-function", "only-point", "context", "fields"});
    arguments.allow_only_if(arguments.has("save"), {"save-shown"}, "--save FILE");
    arguments.allow_only_if(format_of(arguments)->is_for_people, {"fields"}, "--format text");
    filter_of(arguments, bus);
    for (const std::string key : {"since", "until"}) {
        static_cast<void>(arguments.parsed(key, Moment::parse));
    }
    if (arguments.flag("top")) {
        Top::check_terminal();
    }
    file_options(arguments, bus).check(bus);
}

OptionGroup window_options() {
    return {"Window",
            {{"--since", "TIME",
              "Begin at 90s from the start, at a local time of day such as 06:20:30, or at an ISO 8601 time"},
             {"--until", "TIME", "End there. Files, checks and the summary keep to the window too"}}};
}

void keep_to_window(Pipeline& pipeline, const Arguments& arguments, const capture::Header& header) {
    if (arguments.has("since") || arguments.has("until")) {
        pipeline.keep_to({arguments.parsed("since", Moment::parse), arguments.parsed("until", Moment::parse),
                          jobs::wall_clock_of(header), notice, look_ahead(arguments)});
    }
}

std::vector<OptionGroup> view_options() {
    return {{"Output",
             {format_option(Output::traffic),
              {"--top", "", "Show a full-screen table of units, values and findings"},
              {"--hex", "", "Show each frame's bytes; in CSV, a row for each frame"},
              {"--fields", "", "Show each field of a frame over its bytes"},
              {"--time", "relative|local|utc", "How text shows times. Default: seconds from the start"},
              {"--summary", "", "Print the summary alone"},
              {"--changes", "", "Print only the values that changed"},
              {"--faults", "", "Print only what has a finding"},
              {"--only-unit", "LIST", "Print only these units, as in 2,5-7", true},
              {"--only-function", "LIST", "Print only these functions, as in 3,0x10", true},
              {"--only-point", "POINT", "Print only the exchanges that touch it. Repeatable", true},
              {"--context", "TIME", "With a filter: also all traffic this long before and after each match"},
              {"--count", "N", "Stop after this many frames"}}},
            window_options(),
            {"Framing",
             {{"--framing", "recover|silence", "silence turns recovery off, to show what a strict device sees"},
              {"--silence", "TIME", "The silence that ends a frame, in place of t3.5"}}},
            {"Files",
             {{"--save", "FILE", "Record as .fbus or .pcapng; - streams pcapng in place of all other output"},
              {"--save-shown", "", "--save writes only what is printed"},
              {"--rotate-size", "SIZE", "Begin a new numbered --save file at this size, as in 10MB"},
              {"--rotate-every", "TIME", "Or at this age, as in 1h"},
              report_option(),
              {"--learn", "DIR", "Write a draft decoder there for each unit that has none"},
              force_option()}}};
}

Top* add_views(Pipeline& pipeline, const Arguments& arguments, const Bus& bus, const capture::Header& header,
               const OutputFile::Sink& output, bool has_clients, std::shared_ptr<const diagnose::LoggedErrors> logged) {
    const bool wide = arguments.flag("wide");
    pipeline::Printing printing{
        .format = wide ? &render::csv_format : format_of(arguments, Output::traffic),
        .layout = {.style = style_for(platform::standard_output),
                   .bindings = bus.bindings,
                   .hex = arguments.flag("hex"),
                   .changes_only = arguments.flag("changes"),
                   .faults_only = arguments.flag("faults") && !arguments.has("context"),
                   .names_streams = has_clients,
                   .fields = arguments.flag("fields"),
                   .wide = wide,
                   .time_label = time_label(arguments, jobs::wall_clock_of(header)),
                   .notice = notice},
        .traffic = !arguments.flag("summary") && !arguments.flag("top") && arguments.text("save") != "-",
        .filter = filter_of(arguments, bus),
        .notice = notice,
        .sink = output};
    if (printing.filter.context && !header.has_clock) {
        throw Error(Failure::input, "--context needs times, and the capture has no clock");
    }
    keep_to_window(pipeline, arguments, header);
    if (const auto count = arguments.number("count", 1, std::numeric_limits<std::uint64_t>::max())) {
        pipeline.stop_after(*count);
    }
    check_view_options(arguments, bus);
    jobs::FileOptions files = file_options(arguments, bus, output);
    files.logged = std::move(logged);
    if (files.save && files.saves_printed && !printing.filter.passes_all()) {
        files.save->units = units_shown(printing.filter);
        for (const std::string key : {"report", "learn"}) {
            if (arguments.has(key)) {
                notice(
                    fmt::format("warning: --{0} covers all traffic, also what --save-shown leaves out. For the shown "
                                "part alone, replay the saved file with --{0}",
                                key));
            }
        }
    }
    printing.also_told = files.add_to(pipeline, bus, header);
    if (arguments.text("save") == "-") {
        pipeline.print(printing);
        return nullptr;
    }
    if (printing.format->mixes_records || !printing.traffic) {
        printing.summary = &bus.catalog;
    }
    pipeline.print(printing);
    if (!arguments.flag("top")) {
        return nullptr;
    }
    auto top = std::make_unique<Top>(render::TopState{.title = source_name(arguments, bus),
                                                      .units = printing.filter.units,
                                                      .time_label = printing.layout.time_label},
                                     bus.line, printing.layout);
    Top* const table = top.get();
    pipeline.add(std::move(top));
    return table;
}

}  // namespace fbus::cli
