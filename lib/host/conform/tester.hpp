// What a rule's check works with: it sends probes, keeps the device in step between them, and ends the check.
#pragma once

#include <deque>
#include <map>

#include "conform/exchange.hpp"
#include "conform/subject.hpp"
#include "master/master.hpp"

namespace fbus::conform {

/// Thrown to end a check: the device breaks the rule.
struct Violation {
    std::string evidence;
    std::string expected;
    master::Verbatim sent;
    Bytes received;
    bool ends_run = false;  ///< Nothing more may or can be sent
};

/// Thrown to end a check: the rule cannot be judged.
struct Undecided {
    std::string why;
};

/// What has been found out about the device. survey.hpp fills it in as the rules need it.
struct Survey {
    device::Range valid_range;
    std::map<Bytes, Exchange> replies;  ///< To the requests that are asked only once, by body
    std::optional<std::uint8_t> absent_unit;

    std::map<Table, std::uint16_t> scratch_values;  ///< As found before the first write
};

/// Without a master it only lists the probes. Then none gets a reply, and `require` and `skip_if` let the check go on,
/// so that it reaches all that it could ever send.
class Tester {
public:
    /// Both must outlive it.
    Tester(const Subject& subject, master::Master* master);

    [[nodiscard]] const Subject& subject() const { return *subject_; }
    [[nodiscard]] bool is_listing() const { return master_ == nullptr; }
    [[nodiscard]] io::Wire wire() const { return master_ != nullptr ? master_->wire() : io::Wire::uart; }
    [[nodiscard]] LineTiming timing() const { return LineTiming::of(subject_->line); }
    /// A silence that ends a frame beyond doubt, whatever lies between fbus and the line.
    [[nodiscard]] Duration long_silence() const;
    /// All so far, a probe's last try alone.
    [[nodiscard]] const std::deque<Exchange>& exchanges() const { return exchanges_; }
    /// What came while no request was open, apart from other units' frames.
    [[nodiscard]] const std::vector<Bytes>& unasked() const { return unasked_; }

    /// A request to the unit.
    [[nodiscard]] Probe request(std::string what, const Message& message) const;
    /// `range` may break the specification's limits.
    [[nodiscard]] Probe read(const device::Range& range) const;
    [[nodiscard]] Probe valid_read() const { return read(survey.valid_range); }
    [[nodiscard]] Bytes frame(ByteView body) const { return frame_of(subject_->protocol, body); }

    /// Sends nothing. Throws Error if the line is in use, and a Violation if the device itself keeps it busy.
    void listen_first(Duration time);
    /// Sets the survey's valid range. Throws Error if none of the subject's first reads is answered.
    void find_valid_read();

    /// For a probe that calls for a reply. A missing or damaged reply counts only if it happens again.
    const Exchange& ask(const Probe& probe);
    /// The exchange from the first time that this request was asked.
    const Exchange& ask_once(const Probe& probe);
    /// For a probe that calls for silence. Afterwards the device must still answer the valid read.
    const Exchange& provoke(const Probe& probe);
    /// One try and nothing else.
    const Exchange& send(Probe probe);

    /// Ends the check with a violation unless `holds`.
    void require(bool holds, const Exchange& exchange, const std::string& expected, const std::string& got = {}) const;
    void require_exception(const Exchange& exchange, Exception reason) const;
    /// For a reason that lies with the device or the port.
    void skip_if(bool condition, const std::string& why) const;

    Survey survey;

private:
    void listen(Duration time);
    void check_for_other_master(ByteView bytes, const Probe* own) const;
    void get_in_step(const Exchange& after);

    const Subject* subject_;
    master::Master* master_;
    std::deque<Exchange> exchanges_;
    std::vector<Bytes> unasked_;
    Echo echo_ = Echo::unknown;
    std::uint16_t transaction_ = 0x1200;  ///< Its bytes differ, so that a swap shows
    bool has_sent_ = false;
    bool sends_bad_checksums_ = false;
};

/// "exception 03 illegal data value".
std::string exception_words(Exception reason);

}  // namespace fbus::conform
