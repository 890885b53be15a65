#include "jobs/sniff.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "capture/writer.hpp"
#include "jobs/find_line.hpp"
#include "options/views.hpp"
#include "terminal/background_output.hpp"

namespace fbus::cli {
namespace {

int run_sniff(Arguments& arguments) {
    const bool finds_line = lower_case(arguments.text("baud").value_or("")) == "auto";
    if (finds_line) {
        arguments.erase("baud");
    }
    Bus bus = bus_from(arguments);
    const auto duration = arguments.duration("duration");
    check_view_options(arguments, bus);
    platform::EventLoop loop;
    BackgroundOutput output;
    const auto put = [&](std::string_view text) { output.put(text); };
    const auto check = [&] { output.check(); };
    const Timestamp end = duration ? loop.now() + *duration : never;
    jobs::Sniffer sniffer{bus, {port_options(arguments, bus), arguments.flag("reconnect"), end}, loop};
    std::vector<KeptRead> heard;
    if (finds_line) {
        if (arguments.text("save") == "-") {
            // Wireshark waits for a header. The line is not yet known, so the packets come in a second section.
            OutputFile pipe{put};
            const capture::PcapngWriter empty_section{pipe, {.name = bus.port().text}};
            pipe.flush();
        }
        const Progress progress;
        heard = jobs::find_line(sniffer.link(), bus,
                                {arguments.has("parity"), arguments.has("data-bits"), end,
                                 [&](const std::string& text) { progress.show(text); }, notice, check});
    }
    capture::Header header = bus.header();
    header.start = loop.origin();
    Pipeline pipeline{jobs::analyzer_options(bus, header, framing_options(arguments))};
    if (add_views(pipeline, arguments, bus, header, put) == nullptr) {
        notice(fmt::format("listening on {} at {}", bus.port().text, format_line(bus.line)));
    }
    bus.name_assumptions(notice);
    output.finish_after([&] { sniffer.run(pipeline, heard, check); });
    return 0;
}

OptionGroups sniff_groups() {
    OptionGroups groups{
        bus_options(),
        {"Listening",
         {{"--duration", "TIME", "Stop after this long, as in 30s"},
          {"--reconnect", "", "Wait for an adapter that was unplugged"},
          {"--rs485", rs485_option().type, "How the adapter's transmitter is switched, so as to hold it off"}}}};
    for (Option& option : groups[0].options) {
        if (option.key() == "baud") {
            option.help = "auto finds it by listening. Default: the devices' factory setting, else 19200";
        }
    }
    for (OptionGroup& group : view_options()) {
        groups.push_back(std::move(group));
    }
    return groups;
}

}  // namespace

Command sniff_command() {
    return {"sniff",
            "Listen to a port and explain the traffic. Never transmits",
            sniff_groups,
            {"fbus sniff -p sim: --duration 1s", "fbus sniff -p sim: --count 8 --format json --save plant.pcapng"},
            run_sniff};
}

}  // namespace fbus::cli
