#include "conform/tester.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/glossary.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"
#include "core/exchange.hpp"

namespace fbus::conform {

using namespace std::chrono_literals;
using master::Segment;

std::string exception_words(Exception reason) {
    return describe_exception(std::array<std::uint8_t, 3>{0, exception_flag, static_cast<std::uint8_t>(reason)});
}

Tester::Tester(const Subject& subject, master::Master* master)
    : subject_(&subject), master_(master), echo_(master != nullptr ? master->options().echo : Echo::unknown) {}

Duration Tester::long_silence() const {
    const Duration wanted = master_ != nullptr ? master_->options().send_wait : Duration{};
    return std::max<Duration>({subject_->over_network ? 250ms : 60ms, timing().t35 * 4, wanted,
                               master::idle_between(nullptr, subject_->decoder)});
}

Probe Tester::request(std::string what, const Message& message) const {
    return {std::move(what), master::request_body(subject_->unit, message)};
}

Probe Tester::read(const device::Range& range) const {
    const bool is_valid = range.count > 0 && range.count <= most_read(range.table) && range.end() <= address_space;
    return {is_valid ? "a read of " + device::wire_spelling(range)
                     : fmt::format("a read of quantity {} at {}", range.count,
                                   device::wire_spelling({range.table, range.first})),
            master::read_request(subject_->unit, range)};
}

/// A device may send a request back, as a faulty reply. That is no other master.
void Tester::check_for_other_master(ByteView bytes, const Probe* own) const {
    for (const Segment& segment : master::split_segments(subject_->protocol, bytes)) {
        const bool is_reply =
            own != nullptr && segment.body.size() >= 2 && segment.body[1] == own->body[1] &&
            (segment.body[0] == own->body[0] || segment.body[0] == subject_->unit) &&
            (!is_read(own->body[1]) || starts_with(ByteView{segment.body}.subspan(1), ByteView{own->body}.subspan(1)));
        if (segment.kind == Segment::Kind::frame && is_plainly_request(segment.body) && !is_reply) {
            throw Error(Failure::port,
                        fmt::format("another master is on the line: it sent {}; {}", to_spaced_hex(segment.bytes),
                                    has_sent_ ? "the test was stopped" : "nothing was sent"),
                        "stop it, or test the device on a line of its own");
        }
    }
}

void Tester::listen(Duration time) {
    const master::Received received = master_->send_verbatim({.wait = time});
    check_for_other_master(received.bytes, nullptr);
    for (const Segment& segment : master::split_segments(subject_->protocol, received.bytes)) {
        if (segment.kind == Segment::Kind::junk || segment.body[0] == subject_->unit) {
            unasked_.push_back(segment.bytes);
        }
    }
}

void Tester::listen_first(Duration time) {
    if (is_listing() || subject_->protocol == Protocol::tcp) {
        return;
    }
    const Bytes heard = master_->send_verbatim({.wait = time}).bytes;
    check_for_other_master(heard, nullptr);
    if (heard.size() < min_rtu_frame) {  // A line with no bias picks up a byte now and then
        std::ranges::transform(heard, std::back_inserter(unasked_), [](std::uint8_t byte) { return Bytes{byte}; });
        return;
    }
    const auto is_text = [](std::uint8_t byte) { return (byte >= ' ' && byte <= '~') || byte == '\r' || byte == '\n'; };
    // A single write looks the same as its reply, and a master in ASCII looks like text.
    const auto is_own = [&](const Segment& segment) {
        return segment.kind == Segment::Kind::junk
                   ? std::ranges::all_of(segment.bytes, is_text) && segment.bytes[0] != ascii_start
                   : segment.body[0] == subject_->unit && !is_sound(Side::request, ByteView{segment.body}.subspan(1));
    };
    const ByteView start = ByteView{heard}.first(std::min<std::size_t>(heard.size(), 64));
    if (std::ranges::all_of(master::split_segments(subject_->protocol, heard), is_own)) {
        throw Violation{fmt::format("{} came in {} with nothing asked, so nothing was sent",
                                    counted(heard.size(), "byte"), format_duration(time)),
                        "silence",
                        {},
                        to_bytes(start),
                        true};
    }
    throw Error(Failure::port,
                fmt::format("the line is not quiet: {} came in {}, beginning {}; nothing was sent",
                            counted(heard.size(), "byte"), format_duration(time),
                            to_spaced_hex(start.first(std::min<std::size_t>(start.size(), 12)))),
                "it may be a master at another rate, or noise: " + term("the doctor") + " says which");
}

const Exchange& Tester::send(Probe probe) {
    master::Verbatim& sending = probe.sending;
    const bool is_plain = sending.parts.empty();
    if (is_plain) {
        sending.parts = {frame_of(subject_->protocol, probe.body, ++transaction_)};
    }
    if (is_listing()) {
        return exchanges_.emplace_back(Exchange{std::move(probe)});
    }
    if (subject_->protocol != Protocol::tcp) {
        listen(
            std::max({timing().t35, master_->options().send_wait, master::idle_between(nullptr, subject_->decoder)}));
    }
    if (is_plain && !sending.parity && probe.body[0] == subject_->unit) {
        sending.request = probe.body;
    }
    sending.wait = master_->options().timeout_for(subject_->unit);
    sending.echo = echo_;
    has_sent_ = true;
    Exchange exchange{probe, master_->send_verbatim(sending)};
    exchange.find_reply(subject_->protocol);
    check_for_other_master(exchange.received.bytes, &probe);
    if (echo_ == Echo::unknown && exchange.is_answered()) {
        echo_ = exchange.received.echoed ? Echo::present : Echo::absent;
    }
    // A server that goes by a function's layout, and not by the header, would take what is left of this request for the
    // start of the next. Shifted like that, a read can look like a write.
    const bool may_leave_bytes = !exchange.is_answered() || !decode(Side::request, ByteView{probe.body}.subspan(1)) ||
                                 (exchange.is_refused() && !is_read(probe.body[1]));
    if (subject_->protocol == Protocol::tcp && may_leave_bytes) {
        master_->disconnect();
    }
    return exchanges_.emplace_back(std::move(exchange));
}

/// Its own exchanges are dropped, since a device that is out of step for a moment has a rule for that.
void Tester::get_in_step(const Exchange& after) {
    constexpr int most_tries = 4;
    for (int tries = 0; tries < most_tries; ++tries) {
        const bool answered = send(valid_read()).is_normal();
        exchanges_.pop_back();
        if (answered) {
            return;
        }
    }
    throw Violation{fmt::format("after {}, the unit answered none of {} valid reads", after.probe.what, most_tries),
                    "that it goes on answering", after.probe.sending, after.received.bytes, true};
}

const Exchange& Tester::ask(const Probe& probe) {
    // Parts that are sent apart may reach the device together now and then.
    const unsigned most_tries = probe.sending.parts.size() > 1 ? 3 : 2;
    for (unsigned tries = 1;; ++tries) {
        send(probe);
        Exchange& exchange = exchanges_.back();
        exchange.tries = tries;
        if (is_listing()) {
            return exchange;
        }
        const bool is_busy = exchange.exception() == Exception::busy || exchange.exception() == Exception::acknowledge;
        const bool is_clear =
            exchange.is_answered() && !is_busy && (exchange.checksum_is_right || sends_bad_checksums_);
        if (!exchange.is_answered() || (is_clear && tries > 1)) {
            // The reply to an earlier try may yet come, and must not pass for the reply to another probe.
            const std::size_t before = unasked_.size();
            listen(is_clear ? exchange.probe.sending.wait : Duration{});
            unasked_.resize(before);
        }
        if (!exchange.is_answered()) {
            get_in_step(exchange);
        }
        if (is_clear || tries == most_tries) {
            sends_bad_checksums_ = sends_bad_checksums_ || !exchange.checksum_is_right;
            skip_if(is_busy, fmt::format("{} got {}", probe.what, exchange.outcome()));
            return exchange;
        }
        exchanges_.pop_back();
    }
}

const Exchange& Tester::ask_once(const Probe& probe) {
    const auto known = survey.replies.find(probe.body);
    return known != survey.replies.end() ? known->second : survey.replies.emplace(probe.body, ask(probe)).first->second;
}

const Exchange& Tester::provoke(const Probe& probe) {
    const Exchange& exchange = send(probe);
    if (!is_listing()) {
        get_in_step(exchange);
    }
    return exchange;
}

void Tester::find_valid_read() {
    const std::vector<device::Range>& ranges = subject_->first_reads;
    std::optional<Exchange> refused;
    bool damaged = false;
    survey.valid_range = ranges.front();
    for (const device::Range& range : ranges) {
        for (int tries = ranges.size() == 1 ? 3 : 1; tries > 0; --tries) {
            const Exchange& exchange = send(read(range));
            if (is_listing()) {
                break;
            }
            const bool is_normal = exchange.is_normal();
            refused = exchange.is_refused() ? exchange : refused;
            damaged = damaged || exchange.surplus.size() >= min_rtu_frame;
            exchanges_.pop_back();
            if (is_normal) {
                survey.valid_range = range;
                return;
            }
        }
    }
    if (is_listing()) {
        return;
    }
    if (refused) {
        throw Error(Failure::exception,
                    fmt::format("unit {} refused {}: {}", subject_->unit, refused->probe.what, refused->outcome()),
                    "name a point that it has, as in holding:100 or input:0..1");
    }
    throw Error(damaged ? Failure::damaged : Failure::no_reply,
                fmt::format("unit {} gave no {}reply to {}, so no rule can be tested", subject_->unit,
                            damaged ? "readable " : "",
                            ranges.size() == 1 ? read(ranges[0]).what : "reads of the first addresses"),
                term("the doctor") + " looks for the cause");
}

void Tester::require(bool holds, const Exchange& exchange, const std::string& expected, const std::string& got) const {
    if (!holds && !is_listing()) {
        throw Violation{fmt::format("{} got {}", exchange.probe.what, got.empty() ? exchange.outcome() : got), expected,
                        exchange.probe.sending, exchange.received.bytes};
    }
}

void Tester::require_exception(const Exchange& exchange, Exception reason) const {
    const Bytes body{exchange.probe.body[0], static_cast<std::uint8_t>(exchange.probe.body[1] | exception_flag),
                     static_cast<std::uint8_t>(reason)};
    const std::uint16_t transaction = mbap_transaction(exchange.probe.sending.parts.back());
    require(exchange.exception() == reason, exchange,
            fmt::format("{} ({})", to_spaced_hex(frame_of(subject_->protocol, body, transaction)),
                        exception_words(reason)));
}

void Tester::skip_if(bool condition, const std::string& why) const {
    if (condition && !is_listing()) {
        throw Undecided{why};
    }
}

}  // namespace fbus::conform
