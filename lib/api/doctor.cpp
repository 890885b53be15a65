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

/// As with --unit, a unit that is the only one named is the one meant.
std::optional<std::uint8_t> unit_of(const CheckupOptions& options, const jobs::Bus& bus) {
    if (options.unit) {
        return checked_unit(*options.unit);
    }
    if (options.units.size() == 1) {
        return bus.catalog.bind(options.units[0].substr(0, options.units[0].find('='))).unit;
    }
    if (!options.point.empty()) {
        throw MasterError(Failure::input, "a point is given, and no unit to read it from");
    }
    return std::nullopt;
}

jobs::CheckupOptions checkup_options(const CheckupOptions& options, std::optional<std::uint8_t> unit) {
    return {.unit_is_given = unit.has_value(),
            .point = unit && !options.point.empty() ? std::optional{fmt::format("{}:{}", *unit, options.point)}
                                                    : std::nullopt,
            .port = {.rs485 = direction_control(options.rs485), .lock_wait = {}},
            .listen = checked_time(options.listen, "listen"),
            .timeout = checked_time(options.timeout, "timeout", Time{1}),
            .duration = checked_time(options.duration, "duration", Time{1}),
            .notice = contained(options.on_notice),
            .progress = contained(options.on_progress)};
}

AnsweringUnit public_unit(const jobs::AnsweredRead& answering, const std::string& port, const CheckupOptions& given) {
    const diagnose::Attempt& attempt = answering.attempt;
    MasterOptions options;
    options.units = {answering.unit};
    options.baud = attempt.line.baud;
    options.character = format_character(attempt.line.character);
    options.ascii = attempt.protocol == Protocol::ascii;
    options.timeout = attempt.timeout.value_or(given.timeout);
    options.rs485 = given.rs485;
    return {port,         std::move(options), device::names_of(attempt.quirks),
            attempt.unit, answering.point,    answering.instead};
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
        const auto unit = unit_of(options, bus);
        if (unit) {
            bus.chosen = {*unit};
        }
        platform::EventLoop loop{platform::EventLoop::Signals::left_alone};
        const jobs::Checkup found = jobs::check_port(bus, checkup_options(options, unit), loop);

        Checkup checkup{.healthy = found.healthy, .bus_file = found.units.empty() ? "" : jobs::bus_file_of(found, bus)};
        add_causes(found.verdict, "", checkup.causes);
        for (const jobs::AnsweredRead& read : found.units) {
            checkup.units.push_back(
                public_unit(read, read.port.type == bus.port().type ? port : read.port.text, options));
        }
        return checkup;
    });
}

}  // namespace fbus::api
