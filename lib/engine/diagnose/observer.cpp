#include "diagnose/observer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/checksum.hpp"
#include "core/exchange.hpp"
#include "core/mbap.hpp"

namespace fbus::diagnose {
namespace {

using namespace std::chrono_literals;
using Kind = Symptom::Kind;

/// An input with more frames than this is a recording, which may begin and end in the middle of an exchange.
constexpr std::uint64_t longest_paste = 12;

std::optional<Duration> gap_between(std::optional<Timestamp> end, std::optional<Timestamp> start) {
    return end && start ? std::optional{*start - *end} : std::nullopt;
}

std::size_t errors_in(ByteView errors) {
    return errors.size() - static_cast<std::size_t>(std::ranges::count(errors, 0));
}

const analyze::Finding* misfit_of(const analyze::Frame& frame) {
    const auto found = std::ranges::find_if(frame.findings, [&](const analyze::Finding& finding) {
        // A reply with no request, or from unit 0, has causes of its own.
        const bool breaks_rule = finding.code == analyze::Code{"spec-violation"} && frame.request &&
                                 frame.role == analyze::Role::response && frame.unit != broadcast_unit;
        return finding.code == analyze::Code{"byte-count"} || finding.code == analyze::Code{"broadcast-answered"} ||
               breaks_rule;
    });
    return found == frame.findings.end() ? nullptr : &*found;
}

void end_silence(UnitRecord& unit) {
    unit.was_heard = true;
    const std::uint64_t requests = std::exchange(unit.unanswered_in_a_row, 0);
    unit.longest_silence = std::max(unit.longest_silence, requests - std::min<std::uint64_t>(requests, 1));
}

}  // namespace

Symptom Observer::symptom_of(Kind kind, const analyze::ByteRun& run, const Evidence& evidence) const {
    const auto unit = run.unit ? evidence.units.find(*run.unit) : evidence.units.end();
    return {.kind = kind,
            .unit = run.unit,
            .bytes = to_bytes(run.bytes),
            .request = current_.request,
            .request_bytes = current_.request_bytes,
            .direction = run.direction,
            .line_errors = errors_in(run.errors),
            .time = run.time,
            .previous_request = current_.previous_request,
            .replies_before = unit != evidence.units.end() ? unit->second.normal_replies : evidence.normal_replies};
}

void Observer::pass(Last what, std::optional<Timestamp> start, std::optional<Timestamp> end) {
    if (last_ == Last::request) {
        current_.waited = gap_between(current_.end, start);
    }
    last_ = what;
    last_end_ = end;
    ++passed_;
}

void Observer::on_frame(const analyze::Frame& frame, Evidence& evidence) {
    evidence.timed = frame.time.has_value();
    const bool is_awaited = current_.open && frame.unit == current_.unit;
    if (frame.role == analyze::Role::unknown && !frame.message && !is_awaited) {
        // In a long run of garbage, a CRC is sometimes right by chance.
        add_part(frame.bytes, frame.errors, {frame.bytes.size(), frame.time, frame.end, frame.direction}, false,
                 evidence);
        return;
    }
    end_burst(evidence, frame.time, frame.is_reply() && !frame.request);
    ++evidence.frames;
    if (errors_in(frame.errors) > 0) {
        evidence.add(symptom_of(Kind::line_errors, frame, evidence));
    }
    if (const analyze::Finding* finding = misfit_of(frame);
        finding != nullptr && frame.role != analyze::Role::request) {
        Symptom misfit = symptom_of(Kind::misfit, frame, evidence);
        misfit.note = finding->message;
        evidence.add(std::move(misfit));
    }
    if (frame.role == analyze::Role::request && current_.without_crc && current_.open &&
        current_.direction == Direction::sent && frame.direction == Direction::received &&
        same_bytes(current_.request, frame.body)) {
        take_own_request(frame, evidence);
    } else if (frame.role == analyze::Role::request) {
        take_request(frame, frame.body, evidence);
    } else if (frame.is_reply()) {
        take_reply(frame, evidence);
    } else if (frame.role == analyze::Role::echo) {
        evidence.add(symptom_of(Kind::echo, frame, evidence));
    } else {
        current_.open = current_.open && !is_awaited;
        pass(Last::other_frame, frame.time, frame.end);
    }
}

/// The analyzer has not seen a request that was logged without its CRC, and takes what comes back for the request.
void Observer::take_own_request(const analyze::Frame& frame, Evidence& evidence) {
    current_.offset = frame.offset;
    if (mirrors_request(frame.body)) {
        ++evidence.replies;
        note_reply(current_, frame.body, evidence);
    } else {
        evidence.add(symptom_of(Kind::echo, frame, evidence));
    }
}

void Observer::take_request(const analyze::ByteRun& run, ByteView body, Evidence& evidence) {
    constexpr std::size_t most_known = 256;
    constexpr std::uint64_t soon_after = 8;  // Requests to one unit
    const auto idle_before = gap_between(last_end_, run.time);
    pass(Last::request, run.time, run.end);
    if (current_.open) {
        earlier_.push_back(current_);
    }
    if (earlier_.size() > (evidence.medium == Medium::modbus_tcp ? 600U : 16U)) {
        evidence.add(std::move(earlier_.front()));
        earlier_.pop_front();
    }

    UnitRecord& unit = evidence.units[body[0]];
    current_.kind = Kind::missed;
    current_.previous_request = std::exchange(current_.key, key_of(body));
    current_.request.assign(body.begin(), body.end());
    current_.request_bytes.assign(run.bytes.begin(), run.bytes.end());
    current_.unit = body[0];
    current_.direction = run.direction;
    current_.offset = run.offset;
    current_.time = run.time;
    current_.end = run.end;
    current_.idle_before = idle_before;
    current_.waited.reset();
    current_.replies_before = unit.normal_replies;
    current_.open = expects_reply(body) && is_public(body[1]);  // Nothing says that a vendor's function is answered
    current_.without_crc = current_.given_up = current_.trouble_followed = false;

    ++evidence.requests;
    ++unit.requests;
    unit.unanswered_in_a_row += current_.open ? 1U : 0U;
    if (std::exchange(unit.owes_reply, current_.open)) {
        unit.requests_at_loss = unit.requests;
    }
    if (evidence.known_requests.size() < most_known || evidence.known_requests.contains(current_.key)) {
        RequestRecord& record = evidence.known_requests[current_.key];
        if (record.count++ == 0) {
            record = {to_bytes(run.bytes), body[0], body[1], 1};
        }
        record.sent = record.sent || run.direction == Direction::sent;
        record.times_after_loss +=
            unit.requests_at_loss && unit.requests - *unit.requests_at_loss < soon_after ? 1U : 0U;
        record.read_address = reads_range(body) ? std::optional{word_at(body, 2)} : std::nullopt;
    }
    evidence.sent_requests += run.direction == Direction::sent ? 1U : 0U;
    if (run.direction == Direction::received && (evidence.sent_requests > 0 || passed_ <= longest_paste)) {
        evidence.add(symptom_of(Kind::foreign_request, run, evidence));
    }
}

void Observer::note_reply(Request& request, ByteView reply, Evidence& evidence) {
    request.open = false;
    UnitRecord& unit = evidence.units[request.request[0]];
    end_silence(unit);
    ++unit.replies;
    unit.owes_reply = false;
    unit.normal_replies += is_exception(reply[1]) ? 0U : 1U;
    evidence.normal_replies += is_exception(reply[1]) ? 0U : 1U;
    if (request.idle_before) {
        unit.idle_before_answered.add(*request.idle_before);
    }
    if (const auto known = evidence.known_requests.find(request.key); known != evidence.known_requests.end()) {
        known->second.answered = true;
    }
}

void Observer::take_reply(const analyze::Frame& frame, Evidence& evidence) {
    ++evidence.replies;
    const bool is_current = frame.request ? frame.request->offset == current_.offset
                                          : current_.without_crc && answers(current_.request, frame.body);
    const auto earlier = frame.request && !is_current
                             ? std::ranges::find(earlier_, frame.request->offset, &Request::offset)
                             : earlier_.end();
    Request* request = is_current ? &current_ : (earlier != earlier_.end() ? &*earlier : nullptr);
    const auto symptom = [&](Kind kind) {
        Symptom one = symptom_of(kind, frame, evidence);
        one.request = request != nullptr ? request->request : Bytes{};
        one.request_bytes = request != nullptr ? request->request_bytes : Bytes{};
        return one;
    };
    if (frame.role == analyze::Role::exception) {
        Symptom exception = symptom(Kind::exception);
        exception.code = static_cast<std::uint8_t>(exception_reason(frame.body));
        evidence.add(std::move(exception));
    }

    const auto latency = request != nullptr ? gap_between(request->end, frame.time) : std::nullopt;
    // A Modbus TCP client may send several requests at once, but one that waited before the next had given up.
    const bool overtaken = evidence.is_log && !is_current && request != nullptr && request->waited > 200ms;
    if ((frame.request && frame.request->late) || overtaken) {
        Symptom late = symptom(Kind::late);
        late.waited = latency;
        late.perhaps_awaited = evidence.is_log && is_current;
        evidence.add(std::move(late));
        ++evidence.units[frame.body[0]].replies;
    } else if (request != nullptr) {
        note_reply(*request, frame.body, evidence);
        if (latency) {
            evidence.latencies.add(*latency);
        }
        if (!is_current) {
            earlier_.erase(earlier);
        }
    } else if (!frame.request) {
        take_unpaired(frame, evidence);
    }
    pass(Last::reply, frame.time, frame.end);
    last_reply_.assign(frame.body.begin(), frame.body.end());
    last_damaged_.clear();
}

void Observer::take_unpaired(const analyze::Frame& frame, Evidence& evidence) {
    Symptom symptom = symptom_of(Kind::unasked, frame, evidence);
    if (frame.protocol == Protocol::tcp) {
        if (current_.request.empty()) {
            return;
        }
        const std::uint16_t asked = mbap_transaction(current_.request_bytes);
        const std::uint16_t got = mbap_transaction(frame.bytes);
        const bool fits = current_.open && answers(current_.request, frame.body);
        const bool is_older = got != asked && static_cast<std::uint16_t>(asked - got) <= 64 && !(fits && got == 0);
        // A capture that begins among pipelined requests has older numbers too.
        if (!current_.open || (is_older ? !evidence.is_log : !fits && !evidence.is_log)) {
            return;
        }
        symptom.kind = is_older ? Kind::late : Kind::misfit;
        symptom.note = got == asked ? "it has another function than the request"
                                    : fmt::format("it has the transaction number {}, and the request {}", got, asked);
        current_.trouble_followed = true;
        if (!is_older) {
            note_reply(current_, frame.body, evidence);
        }
    } else if (last_ == Last::request && current_.open && frame.unit != current_.unit &&
               frame.function == current_.request[1]) {
        symptom.kind = Kind::other_unit;
        current_.trouble_followed = true;
    } else if (last_ == Last::request && current_.open && frame.unit == current_.unit &&
               frame.function != current_.request[1] && !is_sound_body(Side::response, frame.body)) {
        symptom.kind = Kind::misfit;
        symptom.note = "it has another function than the request, and could answer no other request either";
        note_reply(current_, frame.body, evidence);
    } else if (last_ == Last::nothing || last_ == Last::damaged || evidence.requests == 0) {
        return;
    }
    symptom.second_reply = last_ == Last::reply && last_reply_[0] == frame.body[0] &&
                           last_reply_.size() == frame.body.size() && !same_bytes(last_reply_, frame.body);
    evidence.add(std::move(symptom));
}

void Observer::on_finding(const analyze::Finding& finding) {
    const auto earlier = std::ranges::find(earlier_, finding.offset, &Request::offset);
    Request& request = earlier != earlier_.end() ? *earlier : current_;
    request.given_up = request.given_up || request.offset == finding.offset;
}

void Observer::on_junk(const analyze::Junk& junk, Evidence& evidence) {
    evidence.timed = junk.time.has_value();
    if (junk.cause == analyze::Code{"echo"}) {
        end_burst(evidence, junk.time, false);
        evidence.add(symptom_of(Kind::echo, junk, evidence));
        return;
    }
    if (junk.parts.empty()) {
        add_part(junk.bytes, {}, {junk.bytes.size(), junk.time, junk.end, junk.direction}, false, evidence);
    }
    std::size_t at = 0;
    for (const analyze::Junk::Part& part : junk.parts) {
        add_part(junk.bytes.subspan(at, part.size),
                 junk.errors.empty() ? junk.errors : junk.errors.subspan(at, part.size), part, junk.bytewise, evidence);
        at += part.size;
    }
}

void Observer::add_part(ByteView bytes, ByteView errors, const analyze::Junk::Part& part, bool bytewise,
                        Evidence& evidence) {
    constexpr Duration usb_timer = 17ms;
    constexpr std::size_t longest_burst = 2048;
    const Duration character = LineTiming::of(evidence.line).character;
    const auto gap = gap_between(burst_.end, part.time);
    // A log with one byte to a line and no clock says nothing about silences.
    const bool after_silence = gap ? *gap > character * 3 + (bytewise ? Duration{} : usb_timer) : !bytewise;
    if (part.direction != burst_.direction || (part.starts_read && after_silence) ||
        burst_.bytes.size() >= longest_burst) {
        end_burst(evidence, part.time, false);
    }
    if (burst_.bytes.empty()) {
        burst_ = {.direction = part.direction, .start = part.time, .jitter = bytewise ? character : usb_timer};
    }
    burst_.bytes.insert(burst_.bytes.end(), bytes.begin(), bytes.end());
    burst_.line_errors += errors_in(errors);
    burst_.end = part.end;
}

/// Some programs log a frame before they add its CRC, or after they have checked it.
bool Observer::take_without_crc(const Burst& burst, Evidence& evidence) {
    if (!evidence.is_log || evidence.medium == Medium::modbus_tcp || burst.bytes.size() < 3 ||
        crc_checks(burst.bytes)) {
        return false;
    }
    const analyze::ByteRun run{.offset = UINT64_MAX,
                               .time = burst.start,
                               .end = burst.end,
                               .direction = burst.direction,
                               .bytes = burst.bytes};
    const bool turned = burst.direction != current_.direction || burst.bytes != current_.request;
    if (current_.without_crc && current_.open && turned && answers(current_.request, burst.bytes)) {
        analyze::Frame reply;
        static_cast<analyze::ByteRun&>(reply) = run;
        reply.begin(burst.bytes, is_exception(burst.bytes[1]) ? analyze::Role::exception : analyze::Role::response);
        take_reply(reply, evidence);
    } else if (evidence.requests == evidence.requests_without_crc && is_sound_body(Side::request, burst.bytes)) {
        take_request(run, burst.bytes, evidence);
        current_.without_crc = true;
        ++evidence.requests_without_crc;
    } else {
        return false;
    }
    ++evidence.frames;
    return true;
}

void Observer::end_burst(Evidence& evidence, std::optional<Timestamp> next_start, bool unasked_reply_follows) {
    if (burst_.bytes.empty()) {
        return;
    }
    const Burst burst = std::exchange(burst_, {});
    if (take_without_crc(burst, evidence)) {
        return;
    }
    Symptom symptom =
        symptom_of(Kind::stray, {.time = burst.start, .direction = burst.direction, .bytes = burst.bytes}, evidence);
    symptom.line_errors = burst.line_errors;
    symptom.answered_anyway = unasked_reply_follows;
    symptom.beside_frame = std::min(gap_between(last_end_, burst.start).value_or(Duration{}),
                                    gap_between(burst.end, next_start).value_or(never)) <
                           burst.jitter + LineTiming::of(evidence.line).character * 3 / 2;
    if (std::ranges::all_of(burst.bytes, is_idle_byte)) {
        evidence.add(std::move(symptom));
    } else {
        take_damaged(std::move(symptom), burst, evidence);
    }
}

void Observer::take_damaged(Symptom symptom, const Burst& burst, Evidence& evidence) {
    symptom.kind = Kind::damaged;
    // What comes long after all other replies have come is not this request's reply.
    const auto gap = gap_between(last_end_, burst.start);
    const auto usual = gap > 100ms ? quantile(evidence.latencies.values(), 0.9) : std::nullopt;
    const bool in_time = !usual || gap < *usual * 3;
    symptom.awaited = last_ == Last::request && current_.open && in_time && burst.direction != Direction::sent;
    symptom.rest_of_reply = last_ == Last::damaged && damaged_reply_ && in_time && !symptom.answered_anyway &&
                            burst.direction != Direction::sent;
    damaged_reply_ = symptom.rest_of_reply || (symptom.awaited && !symptom.answered_anyway);
    symptom.earlier = std::exchange(last_damaged_, burst.bytes);
    if (symptom.awaited && !symptom.answered_anyway) {
        UnitRecord& unit = evidence.units[current_.request[0]];
        end_silence(unit);
        symptom.unit = current_.unit;
        symptom.replies_before = unit.normal_replies;
    }
    current_.open = current_.open && !symptom.unit;
    current_.trouble_followed = true;
    for (Request& request : earlier_) {
        request.trouble_followed =
            request.trouble_followed || (&request == &earlier_.back() && request.key == current_.previous_request) ||
            gap_between(request.end, burst.start).value_or(never) < request.waited.value_or(Duration{}) * 5 / 2;
    }
    if (last_ == Last::nothing) {
        first_damaged_ = std::move(symptom);
    } else {
        evidence.add(std::move(symptom));
    }
    pass(Last::damaged, burst.start, burst.end);
}

void Observer::finish(Evidence& evidence, bool last_timed_out) {
    const bool is_recording = passed_ > longest_paste && evidence.frames > 0;
    const bool ends_inside_frame = is_recording && !std::ranges::all_of(burst_.bytes, is_idle_byte);
    if (!ends_inside_frame) {
        end_burst(evidence, std::nullopt, false);
    }
    if (first_damaged_ && !is_recording) {
        evidence.add(*first_damaged_);
    }
    if (current_.open) {
        const auto known = evidence.known_requests.find(current_.key);
        const bool was_answered = known != evidence.known_requests.end() && known->second.answered;
        // Someone who quotes just two exchanges may be showing one that works and one that does not. But a log
        // with a clock was copied from a running program, and ends wherever the copy did.
        const bool was_polling =
            passed_ > 4 || was_answered || (evidence.is_log && current_.idle_before.value_or(never) < 1s);
        const bool is_cut = ends_inside_frame || (evidence.replies > 0 && was_polling);
        if (!is_cut || last_timed_out || current_.given_up) {
            earlier_.push_back(current_);
        } else if (std::uint64_t& unanswered = evidence.units[current_.request[0]].unanswered_in_a_row;
                   unanswered > 0) {
            --unanswered;
        }
    }
    const bool may_be_pipelined = evidence.medium == Medium::modbus_tcp && !evidence.is_log && evidence.replies > 0;
    for (const Request& request : earlier_) {
        if (request.given_up || !may_be_pipelined) {
            evidence.add(request);
        }
    }
    *this = {};
}

}  // namespace fbus::diagnose
