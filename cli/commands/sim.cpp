#include <fmt/core.h>

#include "base/text.hpp"
#include "capture/writer.hpp"
#include "device/bus_file.hpp"
#include "files/decoders.hpp"
#include "jobs/stand_in.hpp"
#include "options/serve.hpp"
#include "options/views.hpp"
#include "platform/system.hpp"
#include "sim/bus.hpp"
#include "sim/line/rehearsal.hpp"
#include "terminal/background_output.hpp"

#include <algorithm>

namespace fbus::cli {
namespace {

int print_rehearsal(const Arguments& arguments) {
    arguments.forbid_with("rehearse", {"link", "tap", "set", "scenario", "fault", "unit", "feed", "listen", "save"});
    const std::vector<std::string> names = sim::rehearsal_names();
    const Duration length = arguments.period("duration").value_or(std::chrono::seconds{15});
    if (length > std::chrono::minutes{5}) {
        throw Error(Failure::input, "a rehearsal lasts at most 5min");
    }
    const sim::Rehearsal rehearsal =
        sim::rehearse(names.at(arguments.choice<std::size_t>("rehearse", names).value_or(0)),
                      arguments.number("seed", 0, UINT64_MAX).value_or(1), length);
    OutputFile file{print_or_stop};
    capture::FbusWriter writer{file, {.baud = rehearsal.listener.baud, .character = rehearsal.listener.character}};
    for (const KeptRead& read : rehearsal.reads) {
        writer.write(read.view());
    }
    file.flush();
    return 0;
}

/// Standard output has the pty's path unless the traffic is asked for.
bool shows_traffic(const Arguments& arguments) {
    const std::vector<Option> options = view_options().front().options;
    return arguments.flag("trace") || arguments.text("save") == "-" ||
           std::ranges::any_of(options, [&](const Option& option) { return arguments.has(option.key()); });
}

int serve_devices(const Arguments& arguments, const Bus& bus, sim::Bus& devices, sim::ServeOptions serving, bool paced,
                  platform::EventLoop& loop) {
    arguments.allow_only_if(arguments.has("feed"), {"stale-after", "feed-map"}, "--feed");
    jobs::StandInOptions options{.serving = std::move(serving),
                                 .feed_path = arguments.text("feed"),
                                 .feed = {.stale_after = arguments.period("stale-after"),
                                          .starts_fresh = arguments.has("set") || arguments.has("scenario")},
                                 .listen = arguments.parsed("listen", share::ListenAddress::parse)};
    if (!platform::system_facts.has_ptys && !options.listen && !arguments.program.empty() &&
        !arguments.given_as_flag("port") && !arguments.has("link") && !arguments.has("tap")) {
        options.listen = share::ListenAddress::parse("0");  // The command is told the port, whatever kind it is
    }
    for (const std::string& text : arguments.list("feed-map")) {
        options.feed.routes.push_back(arguments.placed("feed-map", [&] { return sim::FeedRoute::parse(text); }));
    }
    const bool shows = shows_traffic(arguments);
    const jobs::FileOptions files = file_options(arguments, bus);
    if (!shows && !files.save && !files.report && !files.draft_folder) {
        return jobs::stand_in(devices, bus.bindings, options, loop);
    }
    capture::Header header = bus.header();
    header.start = loop.origin();
    // Where bytes take no time, their times say nothing about silences on a line.
    header.medium = paced && !options.listen ? Medium::serial : Medium::rtu_over_network;
    Pipeline pipeline{jobs::analyzer_options(bus, header, framing_options(arguments))};
    options.pipeline = &pipeline;
    BackgroundOutput output;
    if (shows) {
        add_views(pipeline, arguments, bus, header, lenient_sink(output));
        options.serving.announce = [](const std::string&) {};
    } else {
        files.add_to(pipeline, bus, header);
    }
    int code = 0;
    output.finish_after([&] { code = jobs::stand_in(devices, bus.bindings, options, loop); });
    return code;
}

int run_sim(Arguments& arguments) {
    if (arguments.has("rehearse")) {
        return print_rehearsal(arguments);
    }
    Bus bus = bus_from(arguments);
    if (bus.bindings.empty()) {
        bus = bus_from(arguments, {}, Bus::Plant::demo);
    }
    sim::Options options{.line = bus.line, .protocol = bus.protocol, .quirks = bus.quirks};
    // A real port takes the wire's time by itself.
    options.paced = !arguments.flag("no-pacing") && !arguments.given_as_flag("port");
    options.on_real_port = !arguments.flag("no-pacing") && arguments.given_as_flag("port");
    options.speed = arguments.text("speed") == "max" ? sim::most_speed : arguments.speed().value_or(options.speed);
    options.seed = arguments.number("seed", 0, std::numeric_limits<std::uint64_t>::max()).value_or(options.seed);
    options.eeprom_file = arguments.text("eeprom").value_or("");
    for (const std::string& text : arguments.list("fault")) {
        options.faults.push_back(arguments.placed("fault", [&] { return sim::parse_fault(text); }));
    }
    platform::EventLoop loop;
    sim::Bus devices{bus.bindings, options, loop.now()};
    for (const std::string& event : arguments.all("set")) {
        arguments.placed("set", [&] { devices.apply(event, loop.now()); });
    }
    if (const auto path = arguments.text("scenario")) {
        devices.schedule(sim::read_scenario(*path));
    }
    std::vector<std::string> units;
    for (const device::Binding& binding : bus.bindings) {
        units.push_back(fmt::format("{}={}", binding.unit, binding.decoder ? binding.decoder->name : "memory"));
    }
    sim::ServeOptions serving =
        serve_settings(arguments, bus, units.size() > 8 ? counted(units.size(), "unit") : join(units, " "));
    serving.bus_file = device::format_bus_file("", bus.line, bus.protocol, files::with_absolute_paths(bus.bindings));
    return serve_devices(arguments, bus, devices, std::move(serving), options.paced, loop);
}

OptionGroups sim_groups() {
    OptionGroup own{"Simulator", serve_options()};
    own.options.insert(
        own.options.end(),
        {{"--tap", "PATH",
          "A second pty that hears both directions, for sniff. A command always gets one, as FBUS_TAP"},
         {"--set", "EVENT", "Set a value or cause an event at the start, as in 3:concentration=20.9. Repeatable", true},
         {"--scenario", "FILE", "Timed events"},
         {"--fault", "FAULT", "[UNIT:]drop|late|corrupt|stray|echo|usb[=SHARE], as in drop=5%. Repeatable", true},
         {"--rehearse", "CAUSE",
          "Print the capture of a made-up bus with this fault, as the doctor names it, or healthy"},
         {"--seed", "N", "For the faults. Default: 1"},
         {"--speed", "FACTOR", "Run the devices' time this much faster"},
         {"--no-pacing", "", "Bytes take no time"},
         {"--eeprom", "FILE", "Keep the gateway's stored IDs in this file"},
         {"--echo", "", "The adapter of --port hears what it sends"},
         rs485_option()});
    const OptionGroup stand_in{
        "Stand-in",
        {{"--feed", "FILE", "Take events, or the JSON lines of fbus read, as they come. - is standard input"},
         {"--feed-map", "FROM=TO", "Serve a reading as another point, as in 3:voltage=1:l1.voltage. Repeatable", true},
         {"--stale-after", "TIME",
          "Fall silent when the feed has stopped for this long, or says that a value is invalid"},
         {"--listen", "[HOST:]PORT", "Serve Modbus TCP, on loopback unless a host is given. A pty then needs --link"},
         {"--trace", "", "Print the traffic as sniff does. So does any option of the output"}}};
    OptionGroups groups{own, stand_in, bus_options()};
    for (OptionGroup& group : view_options()) {
        std::erase_if(group.options, [](const Option& option) { return option.key() == "top"; });
        groups.push_back(std::move(group));
    }
    return groups;
}

}  // namespace

Command sim_command() {
    return {
        .name = "sim",
        .summary = "Serve simulated devices on a pty, or with --port on a port. After --, a command runs against them",
        .groups = sim_groups,
        .examples = {"fbus sim --set 3:concentration=20.9 -- fbus read 3:concentration",
                     "fbus sim -u 2=saginomiya-lne --link ./bus --tap ./tap --fault corrupt=5% --duration 1s",
                     "fbus sim -u 1=eastron-sdm120 --listen 0 --trace -- fbus read voltage"},
        .run = run_sim,
        .takes_program = true};
}

}  // namespace fbus::cli
