#include "base/text.hpp"
#include "commands/replay_play.hpp"
#include "jobs/explore_capture.hpp"
#include "options/explore.hpp"
#include "options/input.hpp"
#include "options/serve.hpp"
#include "options/views.hpp"
#include "replay/checks.hpp"
#include "terminal/paced_replay.hpp"

namespace fbus::cli {
namespace {

using replay::CheckResults;

enum class Part : std::uint8_t { slave, master };

std::vector<std::string> keys_of(const OptionGroups& groups, const std::vector<std::string>& but) {
    std::vector<std::string> keys;
    for (const OptionGroup& group : groups) {
        for (const Option& option : group.options) {
            if (std::find(but.begin(), but.end(), option.key()) == but.end()) {
                keys.push_back(option.key());
            }
        }
    }
    return keys;
}

/// An option that would do nothing is a mistake, and in a test it would be a silent pass.
void check_combinations(const Arguments& arguments, std::optional<Part> part) {
    arguments.allow_only_if(part.has_value(), {"loop", "duration"}, "--as");
    arguments.allow_only_if(part == Part::slave, {"strict", "link"}, "--as slave");
    arguments.allow_only_if(part == Part::master, {"ignore", "tolerance", "allow-writes", "skip-writes"},
                            "--as master");
    arguments.allow_only_if(part == Part::master, keys_of({master_options()}, {"echo", "rs485", "save", "overwrite"}),
                            "--as master");
    arguments.forbid_with("as", keys_of(view_options(), {"format", "framing", "silence", "count", "overwrite",
                                                         part == Part::master ? "save" : ""}));
    arguments.forbid_with("as", {"expect", "fail-on", "find", "types", "wide"});
    arguments.forbid_with("find", {"types"});
    for (const std::string key : {"find", "types"}) {
        arguments.forbid_with(key, keys_of(view_options(), {"format", "framing", "silence", "since", "until",
                                                            "only-unit", "only-function", "only-point"}));
        arguments.forbid_with(key, {"expect", "fail-on", "wide", "speed"});
    }
    arguments.forbid_with("wide", {"top", "hex", "summary", "changes", "faults", "fields"});
    arguments.allow_only_if(!arguments.has("format") || format_of(arguments) == &render::csv_format, {"wide"},
                            "--format csv");
    if (!arguments.program.empty() && part != Part::slave) {
        throw Error(Failure::input, "a command after -- needs --as slave");
    }
}

int play(Arguments& arguments, Part part, CheckResults& results) {
    const auto reader = open_input(arguments);
    Bus bus = bus_from(arguments, reader->header(), part == Part::master ? Bus::Plant::on_sim_port : Bus::Plant::none);
    replay::RecordedExchanges recording;
    analyze::Analyzer analyzer{jobs::analyzer_options(bus, reader->header(), framing_options(arguments)), recording};
    const auto* read = reader->next();
    for (const capture::StreamPointer first = read != nullptr ? read->stream : nullptr; read != nullptr;
         read = reader->next()) {
        if (read->stream != first) {
            throw Error(Failure::input,
                        input_name(arguments) + " holds several buses or connections, and --as plays one",
                        "pick one with --stream, as in --stream " + shell_word((first ? first : read->stream)->name));
        }
        if (!read->bytes.empty()) {
            analyzer.feed(*read);
        }
    }
    analyzer.finish();
    if (recording.exchanges.empty()) {
        throw Error(Failure::input, input_name(arguments) + " holds no request to play");
    }
    const std::uint64_t most =
        arguments.number("count", 1, replay::RecordedExchanges::most_exchanges).value_or(recording.exchanges.size());
    recording.exchanges.resize(std::min(static_cast<std::size_t>(most), recording.exchanges.size()));
    bus.protocol = recording.protocol == Protocol::ascii ? Protocol::ascii : bus.protocol;
    return part == Part::slave ? play_slave(arguments, bus, std::move(recording.exchanges), results)
                               : play_master(arguments, bus, std::move(recording.exchanges), results);
}

std::vector<std::unique_ptr<render::View>> check_views(const Arguments& arguments, CheckResults& results) {
    std::vector<std::unique_ptr<render::View>> views;
    for (const std::string& word : arguments.list("fail-on")) {
        views.push_back(replay::fail_on(
            arguments.placed("fail-on", [&] { return Arguments::index_of(word, replay::fail_on_words()); }), results));
    }
    arguments.allow_only_if(arguments.has("expect"), {"update"}, "--expect FILE");
    if (const auto path = arguments.text("expect")) {
        views.push_back(replay::expect({*path, arguments.flag("update"), existing_of(arguments), notice}, results));
    }
    return views;
}

void explain(Arguments& arguments, CheckResults& results) {
    const platform::StopSignals signals;
    PacedReplay player{arguments};
    std::optional<jobs::Replay> opened;
    const auto logged = std::make_shared<diagnose::LoggedErrors>();
    capture::ReadOptions reading;
    if (arguments.has("report")) {
        reading.on_logged_error = [logged](const LoggedError& error) { logged->add(error); };
    }
    const auto before_wait = [&] {
        if (opened) {
            opened->pipeline().flush();
        }
        player.check();
    };
    auto reader = open_input(arguments, before_wait, reading);
    auto checks = check_views(arguments, results);
    // A check or a file must see the input to its end, even if nobody reads the output any more.
    const bool goes_on = !checks.empty() || (arguments.has("save") && arguments.text("save") != "-") ||
                         arguments.has("report") || arguments.has("learn");
    jobs::Replay& replay = opened.emplace(std::move(reader), described_bus(arguments), framing_options(arguments));
    replay.bus().name_assumptions(notice);
    Pipeline& views = replay.pipeline();
    const auto output = [goes_on](std::string_view text) { goes_on ? print(text) : print_or_stop(text); };
    player.show_in(add_views(views, arguments, replay.bus(), replay.header(), output, false, logged));
    for (auto& check : checks) {
        views.add(std::move(check));
    }
    try {
        player.play([&] { replay.feed_all([&](const Read& read) { player.wait_for(read, views); }); }, views);
    } catch (const platform::Interrupted&) {
        views.finish();  // The summary and the report cover what was read
        throw;
    }
    views.finish();
}

/// --types and --find.
void explore_capture(Arguments& arguments) {
    const Format format = format_of(arguments);
    auto reader = open_input(arguments);
    jobs::Replay replay{std::move(reader), described_bus(arguments), framing_options(arguments)};
    auto view = std::make_unique<jobs::CaptureExplorer>(filter_of(arguments, replay.bus()), number_to_find(arguments));
    const jobs::CaptureExplorer& explorer = *view;
    replay.pipeline().add(std::move(view));
    keep_to_window(replay.pipeline(), arguments, replay.header());
    replay.feed_all();
    replay.pipeline().finish();
    print(explorer.results(), format);
}

int run_replay(Arguments& arguments) {
    const auto part = arguments.choice<Part>("as", {"slave", "master"});
    check_combinations(arguments, part);
    if (arguments.has("find") || arguments.flag("types")) {
        explore_capture(arguments);
        return 0;
    }
    CheckResults results{{input_name(arguments), arguments.text("junit"), existing_of(arguments), notice}};
    if (part) {
        return play(arguments, *part, results);
    }
    explain(arguments, results);
    return finish_checks(results);
}

OptionGroups replay_groups() {
    OptionGroup playing{
        "Playing one side",
        {{"--as", "slave|master", "Answer a master from the recording, or send its requests to a device"},
         {"--speed", "FACTOR", "Play at this multiple of the recorded pace, or max. Default: 1 with --as or --top"},
         {"--loop", "", "Start again at the end"},
         {"--strict", "", "slave: demand the recorded order, and that all requests are asked"},
         {"--ignore", "POINT", "master: a point that may differ. Repeatable", true},
         {"--tolerance", "AMOUNT", "master: by how much values may differ, as [POINT=]N[%]. Repeatable", true},
         {"--allow-writes", "", "master: also send requests that may change a device"},
         {"--skip-writes", "", "master: leave those out"}}};
    for (const Option& option : serve_options()) {
        playing.options.push_back(option);
    }
    OptionGroup master = master_options();
    std::erase_if(master.options, [](const Option& option) { return option.key() == "save"; });
    OptionGroups groups{input_options(), bus_options()};
    for (OptionGroup& group : view_options()) {
        groups.push_back(std::move(group));
    }
    groups.push_back(
        {"A device with no map",
         {find_option(),
          {"--types", "", "Show the last values in every type and byte order, and mark the plausible ones"},
          {"--wide", "", "Print CSV with a row for each poll cycle and a column for each value"}}});
    groups.push_back(
        {"Checks",
         {{"--fail-on", "CODE", "Exit 1 on a finding of this code, or of warning or error and worse. Repeatable", true},
          {"--expect", "FILE", "Exit 1 unless the recording means what this file says"},
          {"--update", "", "Write the --expect file"},
          {"--junit", "FILE", "Write the outcome of the checks as JUnit XML"}}});
    groups.push_back(std::move(playing));
    groups.push_back(std::move(master));
    return groups;
}

}  // namespace

Command replay_command() {
    return {.name = "replay",
            .summary = "Explain a capture or a pasted log; with --as, play one side of it",
            .groups = replay_groups,
            .examples = {"fbus replay -u 2=saginomiya-lne --bytes \"02 03 000D 0002 55FB 02 03 04 03E801F4 4954\"",
                         "fbus read -p sim: 3:concentration --save gas.fbus && fbus replay gas.fbus --fail-on error",
                         "fbus replay gas.fbus --as slave --strict -- fbus read -u 3=riken-sd3 concentration"},
            .run = run_replay,
            .takes_program = true};
}

}  // namespace fbus::cli
