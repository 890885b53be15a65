#include <fmt/core.h>

#include "api/live_setup.hpp"
#include "api/setup.hpp"
#include "base/quantities.hpp"
#include "device/quirks.hpp"
#include "fbus/tools.hpp"
#include "files/input.hpp"
#include "jobs/doctor.hpp"
#include "render/verdict.hpp"

namespace fbus::api {
namespace {

void add_causes(const diagnose::Verdict& verdict, const std::string& bus, std::vector<Cause>& causes) {
    for (const diagnose::Suspect& suspect : verdict) {
        causes.push_back({std::string{suspect.cause.kind().name},
                          std::string{render::confidence_name(suspect.confidence)}, suspect.unit, suspect.baud, bus,
                          suspect.evidence, std::string{suspect.next_step()}});
    }
}

jobs::CheckupOptions checkup_options(const CheckupOptions& options, const jobs::Bus& bus, master::Selector& selector) {
    const Notice notice = contained(options.on_notice);
    jobs::CheckupOptions checkup{
        .point_is_given = !options.point.empty(),
        .port = {.rs485 = direction_control(options.rs485), .lock_wait = checked_time(options.lock_wait, "lock_wait")},
        .listen = checked_time(options.listen, "listen"),
        .timeout = checked_time(options.timeout, "timeout", Time{1}),
        .duration = checked_time(options.duration, "duration", Time{1}),
        .notice = notice,
        .progress = contained(options.on_progress)};
    if (options.unit) {
        checkup.target = checkup.point_is_given
                             ? selector.everywhere(fmt::format("{}:{}", *options.unit, options.point)).at(0)
                             : jobs::default_target(bus, selector);
    } else if (checkup.point_is_given) {
        throw MasterError(Failure::input, "a point is given, and no unit to read it from");
    }
    return checkup;
}

AnsweringUnit public_unit(const diagnose::AnsweringUnit& answering, const jobs::ReadNames& names,
                          const std::string& port, const CheckupOptions& given) {
    const diagnose::Attempt& attempt = answering.attempt;
    MasterOptions options;
    options.units = {names.unit};
    options.baud = attempt.line.baud;
    options.character = format_character(attempt.line.character);
    options.ascii = attempt.protocol == Protocol::ascii;
    options.timeout = attempt.timeout.value_or(given.timeout);
    options.lock_wait = given.lock_wait;
    options.rs485 = given.rs485;
    return {port, std::move(options), device::names_of(attempt.quirks), attempt.unit, names.point, answering.instead};
}

}  // namespace

std::vector<Cause> diagnose_file(const std::string& path, const Options& options) {
    return with_public_errors([&] {
        const auto open = [&](capture::ReadOptions reading) { return files::open_capture(path, std::move(reading)); };
        std::vector<Cause> causes;
        for (const jobs::BusDiagnosis& bus : jobs::diagnose_recording(open, bus_options(options, {}))) {
            add_causes(bus.verdict, bus.bus, causes);
        }
        return causes;
    });
}

Checkup diagnose_port(const std::string& port, const CheckupOptions& options) {
    return with_master_errors(false, [&] {
        jobs::Bus bus = bus_on(port, options, options.quirks, contained(options.on_notice));
        if (options.unit) {
            bus.chosen = {checked_unit(*options.unit)};
        }
        master::Selector selector{bus.bindings, bus.chosen, device::AddressBase::one, bus.quirks};
        const jobs::CheckupOptions asked = checkup_options(options, bus, selector);
        platform::EventLoop loop{platform::EventLoop::Signals::left_alone};
        const jobs::Checkup found = jobs::check_port(bus, asked, loop);

        Checkup checkup{.healthy = found.healthy, .bus_file = found.units.empty() ? "" : jobs::bus_file_of(found, bus)};
        add_causes(found.verdict, "", checkup.causes);
        for (const diagnose::AnsweringUnit& unit : found.units) {
            const jobs::ReadNames names = jobs::names_of(unit.attempt, bus, asked.target);
            checkup.units.push_back(
                public_unit(unit, names, names.port.type == bus.port().type ? port : names.port.text, options));
        }
        return checkup;
    });
}

}  // namespace fbus::api
