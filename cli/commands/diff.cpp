#include "jobs/diff.hpp"

#include "options/input.hpp"
#include "options/views.hpp"

namespace fbus::cli {
namespace {

jobs::CaptureToCompare capture_to_compare(const Arguments& arguments, const std::string& key) {
    const auto path = arguments.text(key);
    if (!path) {
        throw Error(Failure::input, "diff needs two captures", "give the good one first: fbus diff GOOD BAD");
    }
    Arguments own = arguments;
    own.set("FILE", {*path}, key);
    return {input_name(own), open_input(own),
            [own](jobs::Replay& replay) { keep_to_window(replay.pipeline(), own, replay.header()); }};
}

int run_diff(Arguments& arguments) {
    const Format format = format_of(arguments);
    if (arguments.text("GOOD") == "-" && arguments.text("BAD") == "-") {
        throw Error(Failure::input, "only one of the captures can be standard input");
    }
    jobs::BusOptions bus = described_bus(arguments);
    jobs::CaptureToCompare good = capture_to_compare(arguments, "GOOD");
    jobs::CaptureToCompare bad = capture_to_compare(arguments, "BAD");
    const Results results = jobs::compare_captures(std::move(good), std::move(bad), std::move(bus));
    print(results, format);
    return results.records.empty() ? 0 : exit_code(Failure::check);
}

OptionGroups diff_groups() {
    OptionGroup input = input_options();
    std::erase_if(input.options,
                  [](const Option& option) { return option.key() == "FILE" || option.key() == "bytes"; });
    input.options.insert(input.options.begin(),
                         {{"GOOD", "FILE", "A capture of the bus as it should be"},
                          {"BAD", "FILE", "One of the same bus with the fault, or with a button pressed"},
                          format_option()});
    OptionGroup bus = bus_options();
    std::erase_if(bus.options, [](const Option& option) { return option.key() == "port"; });
    return {input, bus, window_options()};
}

}  // namespace

Command diff_command() {
    return {"diff",
            "Say how two captures of one bus differ, and exit 1 if they do",
            diff_groups,
            {"fbus read -p sim: 3:concentration --save a.fbus && fbus diff a.fbus a.fbus"},
            run_diff};
}

}  // namespace fbus::cli
