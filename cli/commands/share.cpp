#include "jobs/share.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "options/master_session.hpp"
#include "terminal/background_output.hpp"

namespace fbus::cli {
namespace {

share::WritableUnits writable_units(const Arguments& arguments) {
    share::WritableUnits units;
    for (const std::string& text : arguments.all("allow-writes")) {
        const std::string list = text == Option::no_value ? "1-255" : text;
        for (const std::uint8_t unit :
             arguments.placed("allow-writes", [&] { return parse_number_list(list, "a unit"); })) {
            units.set(unit);
        }
    }
    return units;
}

std::optional<share::PtyOptions> pty_options(const Arguments& arguments, const Bus& bus) {
    const auto link = arguments.text("link");
    arguments.allow_only_if(link.has_value(), {"link-timeout"}, "--link");
    if (link == "" || (!link && !arguments.has("listen"))) {
        throw Error(Failure::input, "share needs a way in for its clients",
                    "add --listen 1502 for Modbus TCP, --link PATH for a serial program, or both");
    }
    if (!link) {
        return std::nullopt;
    }
    share::PtyOptions options{*link, bus.line, bus.protocol};
    options.timeout = arguments.period("link-timeout").value_or(options.timeout);
    return options;
}

void announce(const Arguments& arguments, const Bus& bus, const share::Peers& peers) {
    const share::WritableUnits writable = writable_units(arguments);
    std::vector<std::string> ways;
    const auto& listener = peers.listener();
    if (listener) {
        ways.push_back("tcp://" + listener->address());
    }
    if (const auto link = arguments.text("link")) {
        ways.push_back(*link);
    }
    const std::string units = join(arguments.all("allow-writes"), ",");
    notice(fmt::format("sharing {} at {}, listening on {}; {}", bus.port().text, format_line(bus.line),
                       join(ways, " and "),
                       writable.none()          ? "writes are refused"
                       : writable.count() < 255 ? "writes are allowed to unit " + units
                                                : "writes are allowed"));
    if (listener && !listener->is_loopback()) {
        notice(fmt::format("warning: Modbus TCP has no login, so anyone who can reach {} can read {}the devices",
                           listener->address(), writable.any() ? "and write " : ""));
    }
    bus.name_assumptions(notice);
}

int run_share(Arguments& arguments) {
    const Bus bus = bus_from(arguments);
    const auto duration = arguments.duration("duration");
    platform::EventLoop loop;
    BackgroundOutput output;
    jobs::Share share{bus,
                      {session_options(arguments, bus), arguments.parsed("listen", share::ListenAddress::parse),
                       pty_options(arguments, bus), writable_units(arguments)},
                      loop};
    check_view_options(arguments, bus);
    share.session().master().connect();
    capture::Header header = bus.header();
    header.start = loop.origin();
    Pipeline& pipeline = share.session().explain(jobs::analyzer_options(bus, header, framing_options(arguments)));
    add_views(pipeline, arguments, bus, header, lenient_sink(output), true);
    pipeline.set_client("");
    announce(arguments, bus, share.peers());
    share.run(pipeline, duration ? loop.now() + *duration : never);
    output.finish();
    return 0;
}

OptionGroups share_groups() {
    OptionGroup as_master = master_options();
    std::erase_if(as_master.options, [](const Option& option) {
        return option.key() == "dry-run" || option.key() == "trace" || option.key() == "save";
    });
    for (Option& option : as_master.options) {
        if (option.key() == "retries") {
            option.help = "Of a read; a write is never repeated. Default: 0, since clients retry by themselves";
        }
    }
    OptionGroups groups{
        {"Sharing",
         {{"--listen", "[HOST:]PORT", "Serve Modbus TCP, on loopback unless a host is given"},
          {"--link", "PATH", "Make a pty there, which a serial program opens in place of the adapter"},
          {"--link-timeout", "TIME", "That program waits at least this long for a reply. Default: 50ms"},
          {"--allow-writes", "[UNITS]", "Pass writes on: to any unit, or to these, as in 2,5-7. 0 allows broadcasts",
           true},
          {"--duration", "TIME", "Stop after this long, as in 30s"}}},
        bus_options(),
        as_master};
    for (OptionGroup& group : view_options()) {
        groups.push_back(std::move(group));
    }
    return groups;
}

}  // namespace

Command share_command() {
    return {"share",
            "Let several programs use one adapter, and explain their traffic",
            share_groups,
            {"fbus share -p sim: --listen 1502 --duration 1s",
             "fbus share -p sim: --link bus --allow-writes 2 --duration 1s"},
            run_share};
}

}  // namespace fbus::cli
