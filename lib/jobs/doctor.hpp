// Says what is most likely wrong, from a recording or a live port. It only ever reads.
#pragma once

#include "checkup/live_checkup.hpp"
#include "jobs/analysis.hpp"

namespace fbus::jobs {

struct BusDiagnosis {
    std::string bus;  ///< Empty if the input has only one
    diagnose::Verdict verdict;
    std::uint64_t frames = 0;
};

/// `open` opens the input with these options, to which it may add. Throws Error.
std::vector<BusDiagnosis> diagnose_recording(
    const std::function<std::unique_ptr<capture::Reader>(capture::ReadOptions)>& open, const BusOptions& bus,
    const FramingOptions& framing = {});

struct CheckupOptions {
    /// The user has named the one chosen unit of the bus. With neither this nor a point, all units are sought.
    bool unit_is_given = false;
    /// What the user is trying to read, as for a read. Default: the unit's first point.
    std::optional<std::string> point;
    device::AddressBase base = device::AddressBase::one;
    master::ReadOptions read;
    io::PortOptions port;
    Duration listen = std::chrono::seconds{3};
    Duration timeout = std::chrono::seconds{1};
    Duration duration = std::chrono::seconds{60};
    Notice notice = [](const std::string&) {};
    Notice progress = [](const std::string&) {};

    [[nodiscard]] bool seeks_all_units() const { return !unit_is_given && !point; }
};

/// A unit that has answered, and how a user names that read.
struct AnsweredRead : diagnose::AnsweringUnit {
    io::PortName port;  ///< The given one, or its twin with the other framing
    std::string unit;   ///< "3", or "3=riken-sd3" if `point` is a name from that decoder
    std::string point;  ///< "concentration", or an address such as "input:100/f32:cdab"
};

struct Checkup {
    diagnose::Verdict verdict;
    std::vector<AnsweredRead> units;
    /// No cause was found, in traffic that was heard or in reads that returned a sound value.
    bool healthy = false;
};

/// A signal that `loop` takes ends it early, with what is known so far. Throws Error.
Checkup check_port(const Bus& bus, const CheckupOptions& options, platform::EventLoop& loop);

/// With the port, the line and the quirks of the first unit that answered, of which there must be one.
std::string bus_file_of(const Checkup& checkup, const Bus& bus);

}  // namespace fbus::jobs
