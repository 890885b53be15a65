#include "api/live_setup.hpp"

#include <fmt/core.h>

#include "api/setup.hpp"
#include "device/quirks.hpp"

namespace fbus::api {
namespace {

Failure public_failure(fbus::Failure failure) {
    switch (failure) {
    case fbus::Failure::input:
        return Failure::input;
    case fbus::Failure::port:
        return Failure::port;
    case fbus::Failure::no_reply:
        return Failure::no_reply;
    case fbus::Failure::exception:
        return Failure::exception;
    case fbus::Failure::damaged:
        return Failure::damaged;
    case fbus::Failure::check:
        return Failure::check;
    case fbus::Failure::io:
        break;
    }
    return Failure::system;
}

}  // namespace

MasterError public_error(const fbus::Error& error, bool may_have_written) {
    return {public_failure(error.failure()), message_with_hint(error), may_have_written};
}

Notice contained(const std::function<void(const std::string&)>& callback) {
    return [callback](const std::string& text) {
        try {
            if (callback) {
                callback(text);
            }
        } catch (...) {
            return;
        }
    };
}

Duration checked_time(Time time, const char* name, Time least) {
    if (time < least || time > std::chrono::hours{24}) {
        throw fbus::Error(fbus::Failure::input, fmt::format("{} must be from {} ns to 24 hours", name, least.count()));
    }
    return time;
}

std::uint8_t checked_unit(int unit) {
    if (unit < 0 || unit > UINT8_MAX) {
        throw MasterError(Failure::input, fmt::format("there is no unit {}: units are 0 to 255", unit));
    }
    return static_cast<std::uint8_t>(unit);
}

io::Rs485 direction_control(Rs485 rs485) {
    switch (rs485) {
    case Rs485::kernel:
        return io::Rs485::kernel;
    case Rs485::kernel_low:
        return io::Rs485::kernel_low;
    case Rs485::rts:
        return io::Rs485::rts;
    case Rs485::rts_low:
        return io::Rs485::rts_low;
    case Rs485::adapter:
        return io::Rs485::adapter;
    }
    throw MasterError(Failure::input, "rs485 is none of the values of Rs485");
}

jobs::Bus bus_on(const std::string& port, const Options& options, const std::vector<std::string>& quirks,
                 const Notice& notice) {
    jobs::BusOptions bus = bus_options(options, notice);
    bus.port = io::PortName::parse(port);
    for (const std::string& name : quirks) {
        bus.quirks = bus.quirks | device::parse_quirk(name);
    }
    if (bus.port->is_simulator()) {  // There a unit with no decoder is plain memory
        for (const std::string& text : options.units) {
            if (device::Binding binding = bus.catalog.bind(text);
                device::find_binding(bus.units, binding.unit) == nullptr) {
                bus.units.push_back(std::move(binding));
            }
        }
    }
    return jobs::Bus::from(bus);
}

}  // namespace fbus::api
