#include "options/master_session.hpp"

#include "base/text.hpp"
#include "jobs/sunspec.hpp"
#include "master/sunspec.hpp"

namespace fbus::cli {

jobs::SessionOptions session_options(const Arguments& arguments, const Bus& bus) {
    master::Options options{.notice = notice};
    options.timeout = arguments.period("timeout").value_or(options.timeout);
    options.retries = arguments.number("retries", 0, 100);
    options.send_wait = arguments.duration("send-wait").value_or(options.send_wait);
    options.turnaround = arguments.duration("turnaround").value_or(options.turnaround);
    options.change_over =
        arguments.choice<master::ChangeOver>("fallback-on", {"any", "timeout", "lost"}).value_or(options.change_over);
    if (arguments.flag("no-echo") || arguments.has("echo")) {
        options.echo = arguments.flag("echo") && !arguments.flag("no-echo") ? Echo::present : Echo::absent;
    }
    return {options, port_options(arguments, bus), arguments.parsed("fallback", io::PortName::parse)};
}

std::array<std::string, 4> per_table(const Arguments& arguments, const std::string& key) {
    std::array<std::string, 4> texts;
    for (const std::string& item : arguments.list(key)) {
        const std::size_t equals = item.find('=');
        if (equals == std::string::npos) {
            texts.fill(item.empty() ? " " : item);
        } else {
            texts.at(arguments.placed(key, [&] {
                return Arguments::index_of(item.substr(0, equals), {"coil", "discrete", "input", "holding"});
            })) = item.substr(equals + 1);
        }
    }
    return texts;
}

master::PerTable limits_per_table(const Arguments& arguments, const std::string& key, std::uint16_t most) {
    master::PerTable limits{};
    const auto texts = per_table(arguments, key);
    for (std::size_t table = 0; table < texts.size(); ++table) {
        if (!texts.at(table).empty()) {
            limits.at(table) = static_cast<std::uint16_t>(
                arguments.placed(key, [&] { return parse_unsigned(texts.at(table), "its value", 1, most); }));
        }
    }
    return limits;
}

master::ReadOptions read_options(const Arguments& arguments) {
    return {limits_per_table(arguments, "max-read", most_read(Table::coil)), arguments.flag("bridge"),
            static_cast<std::uint16_t>(arguments.number("bit-unit", 1, most_read(Table::coil)).value_or(1))};
}

device::AddressBase address_base(const Arguments& arguments) {
    return arguments.choice<device::AddressBase>("address-base", {"0", "1"}).value_or(device::AddressBase::one);
}

master::Selector selector_for(const Arguments& arguments, const Bus& bus) {
    return {bus.bindings, bus.chosen, address_base(arguments), bus.quirks};
}

int dry_run(const Arguments& arguments, const Bus& bus, const std::function<void(RequestList&)>& fill) {
    RequestList requests{bus.master_protocol(), bus.bindings};
    session_options(arguments, bus);  // A bad value is refused in a dry run too
    fill(requests);
    print(requests.results(), format_of(arguments));
    return 0;
}

int with_points_known(Arguments& arguments, const std::vector<std::string>& points, int (*run)(Arguments&, const Bus&),
                      const std::function<AbsentPort(Arguments&)>& for_session) {
    const Bus bus = bus_from(arguments);
    const std::vector<std::uint8_t> units = jobs::units_to_walk(bus, points);
    if (units.empty()) {
        return run(arguments, bus);
    }
    if (arguments.flag("dry-run")) {
        notice("these reads look for SunSpec's marker; all others depend on the chain of models behind it");
        return dry_run(arguments, bus, [&](RequestList& requests) {
            for (const std::uint8_t unit : units) {
                for (const Bytes& request : master::sunspec_marker_reads(unit)) {
                    requests.add(request);
                }
            }
        });
    }
    Arguments own = arguments;
    const AbsentPort absent = for_session ? for_session(own) : AbsentPort::fail;
    const auto work = [&](Session& session) {
        Bus known = bus;
        const auto period = arguments.has("count") ? std::nullopt : arguments.period("every");
        jobs::bind_chains(known.bindings, units, session.master(), points.empty(), period);
        arguments.open_session = &session;
        return run(arguments, known);
    };
    return with_session(own, bus, work, absent);
}

int with_session(const Arguments& arguments, const Bus& bus, const std::function<int(Session&)>& work,
                 AbsentPort absent) {
    if (arguments.open_session != nullptr) {
        return work(*arguments.open_session);
    }
    if (arguments.text("save") == "-") {
        throw Error(Failure::input, "--save needs a file here, since the results go to standard output");
    }
    platform::EventLoop loop;
    Session session{bus, session_options(arguments, bus), loop};
    if (absent == AbsentPort::fail) {
        session.master().connect();
    } else if (absent == AbsentPort::await) {
        session.await_port();
    }
    if (arguments.flag("trace") || arguments.has("save") || arguments.has("report")) {
        capture::Header header = bus.header();
        header.start = loop.origin();
        Pipeline& pipeline = session.explain(jobs::analyzer_options(bus, header, framing_options(arguments)));
        file_options(arguments, bus).add_to(pipeline, bus, header);
        if (arguments.flag("trace")) {
            pipeline.print(
                {.layout = {.style = style_for(platform::standard_error), .bindings = bus.bindings, .hex = true},
                 .sink = [](std::string_view text) { platform::write_all(platform::standard_error, text); }});
        }
    }
    int code = 0;
    session.run([&] { code = work(session); });
    return code;
}

}  // namespace fbus::cli
