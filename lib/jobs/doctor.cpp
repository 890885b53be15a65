#include "jobs/doctor.hpp"

#include <fmt/core.h>

#include "base/quantities.hpp"
#include "base/text.hpp"
#include "device/bus_file.hpp"
#include "diagnose/doctor.hpp"
#include "files/decoders.hpp"
#include "io/port_inspection.hpp"
#include "io/port_lock.hpp"
#include "jobs/checkup_target.hpp"
#include "platform/signals.hpp"
#include "platform/system.hpp"

namespace fbus::jobs {
namespace {

using namespace std::chrono_literals;
using diagnose::Cause;
using diagnose::Confidence;

/// Also throws if this user may not open the port, and tells of a slow latency timer.
std::optional<diagnose::Suspect> other_program(const io::PortName& port, const Notice& notice) {
    const auto path = io::device_path(port);
    const auto driver = path ? io::driver_of(*path) : std::nullopt;
    if (!path || !driver) {
        return std::nullopt;
    }
    if (const io::PortAccess access = io::access_to(*path); !access.problem.empty()) {
        throw Error(Failure::port, access.problem, access.remedy);
    }
    if (driver->latency_timer > 2ms) {
        notice(fmt::format("note: the adapter's latency timer is {}, which splits frames{}",
                           format_duration(driver->latency_timer.value_or(Duration{})),
                           platform::system_facts.sets_latency_timer
                               ? " for other programs; fbus sets 1 ms while it runs"
                               : " and delays each reply; set it to 1 in Device Manager, under Ports, the port's "
                                 "Properties, Port Settings, Advanced"));
    }
    // The program at a pty's other end often holds this end too.
    for (const io::PortUser& user : io::other_users_of(*path)) {
        if (user.holds_lock || driver->name != "pty") {
            notice("another program has the port, so nothing was sent");
            return diagnose::Suspect{.cause = Cause{"port-in-use"},
                                     .confidence = Confidence::sure,
                                     .evidence = fmt::format("{} has {} open{}{}", user.describe(), printable(*path),
                                                             user.cause.empty() ? "" : ": ", user.cause),
                                     .remedy = user.remedy};
        }
    }
    return std::nullopt;
}

/// What comes on a port while fbus sends nothing.
class Unprompted {
public:
    void listen(const Bus& bus, const CheckupOptions& options, platform::EventLoop& loop) {
        io::PortOptions port = bus.for_master(options.port, options.notice, options.timeout);
        port.listen_only = true;
        const auto link = bus.open(port_for(bus.port(), Protocol::rtu), port, loop);
        // A Modbus TCP server says nothing unasked, and a telnet server greets at once.
        const Duration time =
            bus.port().type->carries_line ? options.listen : std::min<Duration>(options.listen, 300ms);
        options.progress("listening for another master");
        for (const Timestamp start = loop.now();
             const auto read = link->receive(start + (is_talking() ? time * 2 : time));) {
            heard_.add(*read);
            talk_ += static_cast<std::size_t>(
                std::ranges::count_if(read->bytes, [](std::uint8_t byte) { return byte != 0 && byte < 0xF8; }));
            if (loop.now() > start + time * 2 || heard_.byte_count() > 32'000) {
                break;
            }
        }
    }

    /// A floating line gives a few 00 and FF, and is no reason not to ask.
    [[nodiscard]] bool is_talking() const { return talk_ >= 2 || heard_.byte_count() >= 16; }

    [[nodiscard]] Checkup judge(const Bus& bus, const CheckupOptions& options) const {
        const bool is_network = !bus.port().type->sets_line;
        diagnose::Verdict verdict =
            diagnose::examine(heard_, {.line = bus.line,
                                       .medium = is_network ? Medium::rtu_over_network : Medium::serial,
                                       .line_is_known = !is_network});
        const auto has = [&](Cause cause) { return std::ranges::count(verdict, cause, &diagnose::Suspect::cause) > 0; };
        const bool is_foreign = has(Cause{"not-modbus"}) || has(Cause{"wrong-transport"});
        options.notice(is_foreign ? "what comes is not Modbus, so nothing was sent"
                                  : "another master is talking, so nothing was sent");
        if (!options.seeks_all_units() && !is_foreign && !has(Cause{"two-masters"})) {
            // Bytes that make no frame at any setting may as well be noise, or a device that sends unasked.
            const bool is_modbus = verdict.empty() || (!has(Cause{"unexplained"}) && !has(Cause{"no-bias"})) ||
                                   verdict[0].confidence > Confidence::possible;
            verdict.insert(verdict.begin(),
                           {Cause{"two-masters"}, is_modbus ? Confidence::likely : Confidence::possible,
                            counted(heard_.byte_count(), "byte") + " came while fbus sent nothing"});
            diagnose::sort_and_trim(verdict);
        }
        return {verdict, {}, verdict.empty()};
    }

private:
    KeptReads heard_;
    std::size_t talk_ = 0;
};

diagnose::LiveCheckup::Options checkup_options(const Bus& bus, const CheckupOptions& options,
                                               platform::EventLoop& loop) {
    diagnose::LiveCheckup::Options checkup{
        .given = {.line = bus.line, .protocol = bus.master_protocol(), .quirks = bus.quirks},
        .unit_is_given = !options.seeks_all_units(),
        .point_is_given = options.point.has_value(),
        .line_can_change = bus.port().type->sets_line,
        .is_network = !bus.port().type->twin.empty(),
        .timeout = options.timeout,
        .end = options.duration,
        .progress = options.progress};
    checkup.connect = [&](const diagnose::Attempt& attempt, std::function<void(const Read&)> observe,
                          std::function<void()> before_exchange) {
        const Protocol protocol = attempt.protocol;
        const io::PortName port = port_for(bus.port(), protocol);
        const auto open = [&, port] {
            return bus.open(port, bus.for_master(options.port, options.notice, options.timeout), loop);
        };
        master::Options settings{.line = bus.line,
                                 .send_wait = 5ms,
                                 .bindings = bus.bindings,
                                 .quirks = attempt.quirks,
                                 .warns_of_other_master = false,
                                 .notice = options.notice,
                                 .observe = std::move(observe),
                                 .before_exchange = std::move(before_exchange)};
        return std::make_unique<master::Master>(std::vector{master::route_to(port, protocol, open)},
                                                std::move(settings), [&] { return loop.now(); });
    };
    return checkup;
}

}  // namespace

std::vector<BusDiagnosis> diagnose_recording(
    const std::function<std::unique_ptr<capture::Reader>(capture::ReadOptions)>& open, const BusOptions& bus,
    const FramingOptions& framing) {
    diagnose::LoggedErrors logged;
    Replay replay{open({.for_doctor = true, .on_logged_error = [&](const LoggedError& error) { logged.add(error); }}),
                  bus, framing};
    replay.feed_all();
    replay.pipeline().settle();
    std::vector<BusDiagnosis> all;
    const auto& buses = replay.pipeline().buses();
    for (const render::BusSummary& summary : buses) {
        all.push_back(
            {buses.size() > 1 ? summary.name : "", summary.doctor.verdict(logged), summary.statistics.frames});
    }
    return all;
}

std::string bus_file_of(const Checkup& checkup, const Bus& bus) {
    const diagnose::Attempt& first = checkup.units.at(0).attempt;
    const device::Bindings named = files::with_absolute_paths(bus.bindings);
    device::Bindings units;
    for (const diagnose::AnsweringUnit& unit : checkup.units) {
        // The device that was asked for keeps its decoder, also under another number.
        const device::Binding* binding = device::find_binding(
            named, bus.chosen.size() == 1 && checkup.units.size() == 1 ? bus.chosen[0] : unit.attempt.unit);
        units.push_back({unit.attempt.unit, binding != nullptr ? binding->device : ""});
    }
    return device::format_bus_file(port_for(bus.port(), first.protocol).text,
                                   bus.port().type->sets_line ? std::optional{first.line} : std::nullopt,
                                   first.protocol, units, first.quirks);
}

Checkup check_port(const Bus& bus, const CheckupOptions& options, platform::EventLoop& loop) {
    CheckupTarget wanted{bus, options};
    if (auto holder = other_program(bus.port(), options.notice)) {
        return {{std::move(*holder)}};
    }
    diagnose::LiveCheckup::Options settings = checkup_options(bus, options, loop);
    wanted.give_to(settings);
    diagnose::LiveCheckup checkup{std::move(settings)};
    Unprompted unprompted;
    bool has_listened = false;
    try {
        if (!bus.is_simulated() && port_for(bus.port(), Protocol::rtu).type->can_listen) {
            unprompted.listen(bus, options, loop);
        }
        if (unprompted.is_talking()) {
            return unprompted.judge(bus, options);
        }
        has_listened = true;
        checkup.run();
    } catch (const platform::Interrupted&) {
        options.notice("stopped early; this is what is known so far");
        if (!has_listened) {
            return unprompted.is_talking() ? unprompted.judge(bus, options) : Checkup{};
        }
    } catch (const io::PortBusy& busy) {
        // Only the attempt to open an exclusive port shows that another program has it.
        if (!platform::system_facts.ports_are_exclusive || bus.port().is_network()) {
            throw;
        }
        return {{{.cause = Cause{"port-in-use"},
                  .confidence = Confidence::sure,
                  .evidence = busy.what(),
                  .remedy = busy.hint()}}};
    } catch (const diagnose::OtherMaster&) {
        options.notice("another master is talking, so nothing more was sent");
        return {{{Cause{"two-masters"}, Confidence::sure, "a request came that fbus had not sent"}}};
    }
    Checkup result{checkup.verdict()};
    for (const diagnose::AnsweringUnit& unit : checkup.units()) {
        result.units.push_back(wanted.named(unit));
    }
    result.healthy =
        result.verdict.empty() &&
        std::ranges::any_of(result.units, [](const diagnose::AnsweringUnit& unit) { return unit.instead.empty(); });
    return result;
}

}  // namespace fbus::jobs
