// Reads and writes the devices of a Modbus bus, with the same guarantees as the fbus program. Needs C++17.
#pragma once

#include "fbus/fbus.hpp"

namespace fbus::api {

/// Later releases may add kinds.
enum class Failure : std::uint8_t {
    input,      ///< A bad option, name or value
    port,       ///< The port cannot be opened, is in use, or has gone. The next call tries it again
    no_reply,   ///< The unit did not answer
    exception,  ///< The unit refused the request
    damaged,    ///< Its reply was damaged, or did not fit the request
    check,      ///< An interlock holds, a value read back differs, or the device reports that an action failed
    system,     ///< Trouble on this machine
};

/// All that a Master throws by itself.
class MasterError : public Error {
public:
    MasterError(Failure failure, const std::string& message, bool may_have_written = false)
        : Error(message), failure_(failure), may_have_written_(may_have_written) {}

    [[nodiscard]] Failure failure() const noexcept { return failure_; }
    /// Whether the failed call may have changed the device. If so, look at the device before calling again.
    [[nodiscard]] bool may_have_written() const noexcept { return may_have_written_; }

private:
    Failure failure_;
    bool may_have_written_;
};

/// Who switches the RS-485 transmitter. The "low" forms send with RTS low.
enum class Rs485 : std::uint8_t { adapter, kernel, kernel_low, rts, rts_low };

struct MasterOptions : Options {
    Time timeout = std::chrono::seconds{1};     ///< For a reply to begin, on top of the device's own delay
    std::optional<unsigned> retries;            ///< At most 100. Default: the decoder's, else 2
    Time send_wait{};                           ///< Silence before each request, if more than the devices need
    Time lock_wait = std::chrono::seconds{60};  ///< How long to queue for a port that is in use
    std::optional<bool> echo;                   ///< Whether the adapter hears what it sends. Default: find out
    Rs485 rs485 = Rs485::adapter;
    /// Warnings that are no reason to stop. It may be called within an exchange, so what it throws is dropped.
    std::function<void(const std::string&)> on_notice;
};

struct WriteOptions {
    bool verify = false;     ///< Read back, and fail if a value differs
    bool broadcast = false;  ///< Allow unit 0, which every device obeys
};

struct RawOptions {
    bool broadcast = false;  ///< Allow unit 0 for a request that may change something
    bool repeat = false;     ///< Apply the retries even to such a request
};

struct FoundUnit {
    std::uint8_t unit = 0;
    std::string device;  ///< The name of its decoder; empty if it was not recognised
};

/// One point of one read. Unless it is `valid()`, its value has no `text`, `number` or `label`.
struct Reading {
    std::uint8_t unit = 0;
    Value value;
    std::string invalid;               ///< Why the device says that it cannot be trusted, as in "the sensor has failed"
    std::optional<MasterError> error;  ///< Why it could not be read

    [[nodiscard]] bool valid() const noexcept { return invalid.empty() && !error; }
};

/// A point is a name from the unit's decoder, such as "ch1.opening", or an address, such as "holding:107" or
/// "40101/f32". Each call waits until it is done. It prints nothing and leaves signal handlers alone.
/// Use each Master from one thread at a time, and not from its own callbacks.
class Master {
public:
    /// Opens and locks `port`: a tty, "usb:SERIAL", "tcp://HOST[:PORT]", "sim:", or any other that --port takes.
    Master(const std::string& port, const MasterOptions& options);
    /// `quirks` hold for all units, as with --quirk: "swapped-crc", "two-byte-count" or "wide-registers".
    Master(const std::string& port, const MasterOptions& options, const std::vector<std::string>& quirks);
    Master(Master&& other) noexcept;
    Master& operator=(Master&& other) noexcept;
    ~Master();

    /// One point. It throws where `poll` would set `error`, but an invalid value is returned.
    Reading read(int unit, const std::string& point);
    /// Several, in the fewest requests. Each is "UNIT:POINT", and may be a range or end in `*`.
    /// A unit that fails does not keep the others from being read.
    std::vector<Reading> poll(const std::vector<std::string>& points);

    /// `value` is in the point's unit of measure, or a label. It is refused, not rounded, if it is out of range or
    /// finer than the register's step. It is sent again only if a read has shown that it did not arrive.
    void write(int unit, const std::string& point, const std::string& value, const WriteOptions& options = {});
    void write(int unit, const std::string& point, double value, const WriteOptions& options = {});
    /// Each is "UNIT:POINT=VALUE". All are checked before the first is sent, and the first failure ends the call.
    void write(const std::vector<std::string>& assignments, const WriteOptions& options = {});

    /// Carries out an action of the unit's decoder. `on_step` is told what is being done; what it throws is dropped.
    void run(int unit, const std::string& action, const std::function<void(const std::string&)>& on_step = {});

    /// Sends a function code and its data, and returns those of the normal reply, or nothing after a broadcast.
    std::vector<std::uint8_t> raw(int unit, const std::vector<std::uint8_t>& pdu, const RawOptions& options = {});

    /// Those of `units` that answer a read. Each silent one costs the timeout and its retries.
    std::vector<FoundUnit> scan(const std::vector<int>& units);

    /// Lets other programs use the port. The next call opens it again, and on "sim:" finds fresh devices.
    void release();

private:
    class State;

    std::unique_ptr<State> state_;
};

}  // namespace fbus::api
