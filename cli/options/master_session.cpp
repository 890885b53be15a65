#include "options/master_session.hpp"

#include <fmt/core.h>

#include "base/output_file.hpp"
#include "base/text.hpp"

namespace fbus::cli {

Protocol protocol_of(const Bus& bus) {
    return master::protocol_on(bus.port_name.value_or(io::PortName{}), bus.protocol);
}

master::Options master_settings(const Arguments& arguments, const Bus& bus) {
    master::Options options{.line = bus.line, .bindings = bus.bindings, .notice = notice};
    options.timeout = arguments.period("timeout").value_or(options.timeout);
    options.retries = arguments.number("retries", 0, 100);
    options.send_wait = arguments.duration("send-wait").value_or(options.send_wait);
    options.turnaround = arguments.duration("turnaround").value_or(options.turnaround);
    options.change_over =
        arguments.choice<master::ChangeOver>("fallback-on", {"any", "timeout", "lost"}).value_or(options.change_over);
    if (arguments.flag("no-echo") || arguments.has("echo")) {
        options.echo = arguments.flag("echo") && !arguments.flag("no-echo") ? Echo::present : Echo::absent;
    }
    return options;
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

master::Selector selector_for(const Arguments& arguments, const Bus& bus) {
    return {bus.bindings, bus.chosen,
            arguments.choice<device::AddressBase>("address-base", {"0", "1"}).value_or(device::AddressBase::one)};
}

void name_assumptions(const Bus& bus, const master::Targets& targets) {
    for (const device::Binding& binding : bus.is_simulated() ? device::Bindings{} : bus.bindings) {
        std::vector<const device::Point*> points;
        for (const master::Target& target : targets) {
            if (target.named && target.unit == binding.unit) {
                points.push_back(target.point);
            }
        }
        if (!points.empty()) {
            std::ranges::for_each(device::assumptions_of(binding.unit, *binding.decoder, points), notice);
        }
    }
}

int dry_run(const Arguments& arguments, const Bus& bus, const std::function<void(RequestList&)>& fill) {
    RequestList requests{format_of(arguments), protocol_of(bus), bus.bindings};
    master_settings(arguments, bus);  // A bad value is refused in a dry run too
    fill(requests);
    print(requests.text());
    return 0;
}

Session::Session(const Arguments& arguments, const Bus& bus)
    : master_(routes(arguments, bus), settings(arguments, bus), [this] { return loop_.now(); }) {
    if (arguments.text("save") == "-") {
        throw Error(Failure::input, "--save needs a file here, since the results go to standard output");
    }
    master_.connect();
    if (arguments.flag("trace") || arguments.has("save") || arguments.has("report")) {
        capture::Header header = bus.header();
        header.start = loop_.origin();
        pipeline_.emplace(analyzer_options(arguments, bus, header),
                          [](std::string_view text) { platform::write_all(platform::standard_error, text); });
        add_file_views(*pipeline_, arguments, bus, header);
        if (arguments.flag("trace")) {
            pipeline_->print({.style = style_for(platform::standard_error), .hex = true});
        }
    }
}

std::vector<master::Route> Session::routes(const Arguments& arguments, const Bus& bus) {
    std::vector<io::PortName> ports{bus.port()};
    if (const auto fallback = arguments.parsed("fallback", io::PortName::parse)) {
        ports.push_back(*fallback);
    }
    std::vector<master::Route> all;
    all.reserve(ports.size());
    for (const io::PortName& port : ports) {
        all.push_back(master::route_to(port, bus.protocol, [this, port, &bus, options = port_options(arguments, bus)] {
            return open_link(port, options, bus, loop_);
        }));
    }
    return all;
}

master::Options Session::settings(const Arguments& arguments, const Bus& bus) {
    master::Options options = master_settings(arguments, bus);
    options.diagnose = [this, line = bus.line] { return diagnose::advice_on(last_exchange_, line); };
    options.observe = [this](const Read& read) {
        if (last_exchange_.byte_count() < max_ascii_frame * 8) {
            last_exchange_.add(read);
        }
        record([&] { pipeline_->feed(read); });
    };
    options.after_exchange = [this] { record([&] { pipeline_->flush(); }); };
    options.before_exchange = [this] {
        last_exchange_.clear();
        throw_local_trouble();
    };
    return options;
}

/// Trouble with the trace or the recording is no trouble with the bus. It is kept until the exchange is over.
void Session::record(const std::function<void()>& work) noexcept {
    try {
        if (pipeline_ && !local_trouble_) {
            work();
        }
    } catch (...) {
        local_trouble_ = std::current_exception();
    }
}

void Session::throw_local_trouble() const {
    if (local_trouble_) {
        std::rethrow_exception(local_trouble_);
    }
}

void Session::stand_by(Timestamp until) {
    record([&] {
        pipeline_->advance(until);
        pipeline_->flush();
    });
    throw_local_trouble();
    if (!master_.stand_by(until)) {
        loop_.sleep_until(until);
    }
}

int Session::run(const Arguments& arguments, const Bus& bus, const std::function<int(Session&)>& work) {
    Session session{arguments, bus};
    const auto finish = [&] { session.record([&] { session.pipeline_->finish(); }); };
    int code = 0;
    try {
        code = work(session);
        if (!platform::stop_requested()) {
            session.master().await_spare_replies();
        }
    } catch (...) {
        finish();
        // What became of the request matters more than the recording, but both are told.
        if (session.local_trouble_ && session.local_trouble_ != std::current_exception()) {
            notice("the recording or the report is incomplete too");
        }
        throw;
    }
    finish();
    session.throw_local_trouble();
    return code;
}

}  // namespace fbus::cli
