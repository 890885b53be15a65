// What the master and the live doctor share: their options on the way in, and their errors on the way out.
#pragma once

#include <system_error>

#include "fbus/master.hpp"
#include "jobs/bus.hpp"

namespace fbus::api {

MasterError public_error(const fbus::Error& error, bool may_have_written = false);

/// `work()`, with every failure turned into a MasterError. `written` is looked at after the failure.
template <typename Work>
auto with_master_errors(const bool& written, Work work) {
    try {
        return work();
    } catch (const fbus::Error& error) {
        throw public_error(error, written);
    } catch (const std::system_error& error) {
        throw MasterError(Failure::system, error.what(), written);
    }
}

/// An exception from the caller's function must not leave an exchange or an action half done.
Notice contained(const std::function<void(const std::string&)>& callback);

/// Throws the library's own Error, which calls the time `name`.
Duration checked_time(Time time, const char* name, Time least = {});
/// Throws MasterError.
std::uint8_t checked_unit(int unit);

io::Rs485 direction_control(Rs485 rs485);

/// Throws the library's own Error.
jobs::Bus bus_on(const std::string& port, const Options& options, const std::vector<std::string>& quirks,
                 const Notice& notice);

}  // namespace fbus::api
