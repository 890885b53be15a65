// One exchange at a time over a link, with the timing that each unit's decoder asks for.
#pragma once

#include <array>
#include <bitset>

#include "base/error.hpp"
#include "base/frames.hpp"
#include "base/hex.hpp"
#include "core/client.hpp"
#include "device/decoder.hpp"
#include "io/link.hpp"
#include "io/port_record.hpp"
#include "master/script.hpp"
#include "master/verbatim.hpp"

namespace fbus::master {

/// A way to the bus. It is opened when first needed, and again after it was lost.
struct Route {
    std::string name;
    Protocol protocol = Protocol::rtu;
    std::function<std::unique_ptr<io::Link>()> open;
    std::shared_ptr<io::PortRecord> record;  ///< Null if no other process can use the port
    /// Empty for a real bus.
    std::function<std::optional<RequestScript>()> script = [] { return std::nullopt; };
};

/// The route to a real port, which `open` opens. `on_line` is the protocol on a serial line. Throws Error.
Route route_to(const io::PortName& port, Protocol on_line, std::function<std::unique_ptr<io::Link>()> open);
/// What a master speaks on `port`. Throws Error.
Protocol protocol_on(const io::PortName& port, Protocol on_line);

enum class ChangeOver : std::uint8_t { any, timeout, lost };

struct Options {
    LineSettings line;
    Duration timeout = std::chrono::seconds{1};
    std::optional<unsigned> retries;
    Duration send_wait{};
    Duration turnaround = std::chrono::milliseconds{100};
    Echo echo = Echo::unknown;
    ChangeOver change_over = ChangeOver::any;
    device::Bindings bindings;
    device::Quirks quirks = device::Quirks::none;  ///< Of all units, besides those in their decoders
    bool warns_of_other_master = true;             ///< Else the caller looks at the counters
    Notice notice = [](const std::string&) {};
    /// Told all bytes sent and received. Modbus TCP is told as the RTU frames with the same content.
    /// It must not throw, and nor must `after_exchange`.
    std::function<void(const Read&)> observe;
    /// Told each reply that is taken, with its request, after `observe` has had its bytes.
    std::function<void(ByteView request, ByteView reply)> taken = [](ByteView, ByteView) {};
    /// Called between exchanges. What it throws ends the work before the next request is sent.
    std::function<void()> before_exchange = [] {};
    /// What the bytes of the last exchanges say is wrong, as a line or two; empty if they say nothing.
    std::function<std::string()> diagnose = [] { return std::string{}; };
    std::function<void()> after_exchange = [] {};

    [[nodiscard]] unsigned retries_for(std::uint8_t unit) const;
    /// With the device's own delay.
    [[nodiscard]] Duration timeout_for(std::uint8_t unit) const;
};

/// Whether a request may be sent again when its reply is lost.
enum class Repeat : bool { never, allowed };

struct Answer {
    Client::Outcome outcome = Client::Outcome::timeout;
    Bytes reply;  ///< Its body
    unsigned tries = 0;
    Duration latency{};
    std::size_t route = 0;   ///< The last that was tried
    bool port_lost = false;  ///< Under a request that could not be repeated on the fallback
    bool only_echoed =
        false;  ///< One copy of the request came back, and the line is too noisy to show whether it was an echo

    Bytes rejected;  ///< What came in the last try, if it was damaged or did not fit the request

    void accept(Bytes body) {
        outcome = is_exception(body[1]) ? Client::Outcome::exception : Client::Outcome::reply;
        reply = std::move(body);
    }

    [[nodiscard]] bool good() const { return outcome == Client::Outcome::reply || outcome == Client::Outcome::sent; }
    /// Whether the unit replied, normally or with an exception.
    [[nodiscard]] bool heard() const { return good() || outcome == Client::Outcome::exception; }
    /// Whether the reply is a gateway's word that the unit is not there.
    [[nodiscard]] bool unit_unreachable() const;
    /// Whether the reply is an exception after which the request may be carried out all the same: 05 or 0B.
    [[nodiscard]] bool leaves_doubt() const;
};

/// The body of a request.
Bytes request_body(std::uint8_t unit, const Message& message);
Bytes read_request(std::uint8_t unit, const device::Range& range);

/// The silence that the devices need between a reply from `before` and a request to `unit`. Either may be null.
Duration idle_between(const device::Decoder* before, const device::Decoder* unit);

class BusMemory;

class Master {
public:
    /// `routes` has the primary, and may have a fallback. `clock` is that of their links.
    Master(std::vector<Route> routes, Options options, std::function<Timestamp()> clock);
    Master(const Master&) = delete;
    Master& operator=(const Master&) = delete;
    ~Master();

    /// Opens a route now, so that a bad port shows before anything else is done. Throws Error.
    void connect();
    /// Closes the ports. The next request opens one again.
    void disconnect();

    /// Throws Error for trouble with the port, and what `before_exchange` throws. `last_check` is called just before
    /// each try goes out, after any reads that were added; what it throws keeps the request from being sent.
    Answer ask(ByteView request, Repeat repeat = Repeat::allowed, std::function<void()> last_check = {});
    /// The same for a read. With `wide`, each register of the device gives two words of the range.
    Answer ask_to_read(ByteView request, Repeat repeat, bool wide);
    /// Whether the unit has the quirk of wide registers, and `range` is a whole number of them.
    [[nodiscard]] bool is_wide(std::uint8_t unit, const device::Range& range) const;
    /// The same, but anything other than a normal reply is an Error too.
    Bytes demand(ByteView request, Repeat repeat = Repeat::allowed);
    /// Sends once, adds nothing and judges nothing. Throws Error for trouble with the port.
    Received send_verbatim(const Verbatim& sent);
    /// What went wrong, and what to check.
    [[nodiscard]] Error error_for(ByteView request, const Answer& answer) const;

    /// Whether the master may add this read for safety. Only a recording that lacks it says no.
    [[nodiscard]] bool may_add(ByteView request) const;
    /// Whether the port leads to a recording that has this request.
    [[nodiscard]] bool is_scripted(ByteView request) const;
    /// Whether the last request may have changed something, and has left with no reply. It stays true if `ask` throws.
    [[nodiscard]] bool write_in_doubt() const { return write_in_doubt_; }
    [[nodiscard]] bool has_fallback() const { return channels_.size() > 1; }
    /// Of the port that is open.
    [[nodiscard]] io::Wire wire() const;

    /// Listens, up to `until`, for the second reply of a unit that answered a retry. A program that does not read the
    /// port's record would take it for its own.
    void await_spare_replies(Timestamp until = never);
    /// If the open requests could not be recorded for the next user of the port, listens up to `until` for as long as
    /// one of them may still be answered. Returns whether the port may be given up.
    bool await_unrecorded_replies(Timestamp until = never);

    [[nodiscard]] Timestamp now() const { return clock_(); }
    /// Keeps the port, since a procedure must not be disturbed.
    void pause(Duration time);
    /// Lets others use the port meanwhile. False if no port is open, so that the caller must do the waiting.
    bool stand_by(Timestamp until);

    void set_line(LineSettings line);
    /// Gives `unit` the decoder of `other`, for a device that has changed its number.
    void bind_like(std::uint8_t unit, std::uint8_t other);
    void set_timeout(Duration timeout) { options_.timeout = timeout; }

    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] const device::Decoder* decoder(std::uint8_t unit) const {
        return device::find_decoder(options_.bindings, unit);
    }
    [[nodiscard]] Client::Counters counters() const;

private:
    class Channel;

    Answer ask_on(Channel& channel, ByteView request, unsigned retries);
    Answer ask_on_best_route(ByteView request, Repeat repeat);
    std::optional<Answer> try_primary_again(ByteView request);
    Answer change_over(ByteView request, Repeat repeat, unsigned retries, const std::string& why);
    [[nodiscard]] Error plain_error_for(ByteView request, const Answer& answer) const;
    [[nodiscard]] std::string check_list(std::uint8_t unit) const;

    Options options_;
    std::function<Timestamp()> clock_;
    std::unique_ptr<BusMemory> memory_;
    std::vector<std::unique_ptr<Channel>> channels_;
    std::size_t in_use_ = 0;
    Timestamp try_primary_at_{};
    std::optional<std::uint8_t> last_replier_;
    std::bitset<256> have_answered_;
    std::bitset<256> told_of_doubles_;
    std::function<void()> last_check_;
    bool write_in_doubt_ = false;
    bool told_of_other_master_ = false;
};

}  // namespace fbus::master
