#include "analyze/decoding/spec_violations.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.hpp"

namespace fbus::analyze {
namespace {

constexpr Code spec_violation{"spec-violation"};

struct RequestFlaw {
    std::string words;
    Exception calls_for = Exception::illegal_value;
};

/// For a request to a table that is not within its limits.
RequestFlaw flaw_of(const Message& request, Table table) {
    if (request.function == fn::write_coil) {
        return {fmt::format("a coil value of {:04X}, which is neither 0000 nor FF00", request.value)};
    }
    const auto outside = [](unsigned count, unsigned most) {
        return count >= 1 && count <= most ? "" : fmt::format("a quantity of {}, outside 1 to {}", count, most);
    };
    const bool reads = returns_values(request.function);
    const bool both = request.function == fn::read_write;
    constexpr unsigned most_written_beside_read = 121;
    std::string words = outside(request.count, reads ? most_read(table) : most_written(table));
    if (words.empty() && both) {
        words = outside(request.write_count, most_written_beside_read);
    }
    const unsigned written = both ? request.write_count : request.count;
    if (words.empty() && (both || !reads) && request.data.size() != data_size(table, written)) {
        words = fmt::format("a byte count of {} for a quantity of {}", request.data.size(), written);
    }
    return words.empty() ? RequestFlaw{"a range that runs past address FFFF", Exception::illegal_address}
                         : RequestFlaw{words};
}

std::optional<RequestFlaw> flaw_of(const std::optional<Message>& request) {
    const auto table = request ? table_of(request->function) : std::nullopt;
    if (!request || !table || within_limits(Side::request, *request)) {
        return std::nullopt;
    }
    return flaw_of(*request, *table);
}

void check_paired(Frame& reply, ByteView request) {
    if (const auto flaw = flaw_of(decode(Side::request, request.subspan(1)))) {
        const Exception given = exception_reason(reply.body);
        const bool is_mixed_up = given == Exception::illegal_address && flaw->calls_for == Exception::illegal_value;
        if (reply.role == Role::response || is_mixed_up) {
            reply.add(spec_violation, fmt::format("unit {} {} {}; that calls for exception {:02X}", reply.body[0],
                                                  is_mixed_up ? "gave exception 02 for" : "accepted", flaw->words,
                                                  static_cast<unsigned>(flaw->calls_for)));
        }
    } else if (reply.block && is_read(request[1]) && holds_bits(reply.block->table)) {
        const std::size_t used = reply.block->values.size() % 8;
        if (used != 0 && reply.body.back() >> used != 0) {
            reply.add(spec_violation,
                      fmt::format("unit {} does not pad its last byte of bits with zeros", reply.body[0]));
        }
    }
    if (request[0] == broadcast_unit && is_read(request[1]) && reply.protocol != Protocol::tcp &&
        (reply.decoder == nullptr || !reply.decoder->rules.can_be_unit(broadcast_unit))) {
        reply.add(spec_violation, "a device answered a read for unit 0, the broadcast address");
    }
}

}  // namespace

void SpecViolations::check(Frame& frame) {
    const bool is_request = frame.role == Role::request;
    if (is_request) {
        asked_.set(frame.body[0]);
        if (const auto flaw = flaw_of(frame.message)) {
            frame.add(spec_violation, "the request has " + flaw->words);
        }
    } else if (frame.is_reply()) {
        if (!frame.request) {
            check_unpaired(frame);
        } else if (frame.request->sure) {
            check_paired(frame, frame.request->body);
        }
        if (frame.role == Role::exception && frame.body.size() == 3 &&
            !is_sound(Side::response, frame.body.subspan(1))) {
            frame.add(spec_violation, fmt::format("exception code {:02X} is not defined", frame.body[2]));
        }
    }
    if (frame.role != Role::echo) {
        before_ = is_request && frame.body.size() >= start_before_.size() ? Before::request : Before::other;
    }
    if (is_request && before_ == Before::request) {
        std::copy_n(frame.body.begin(), start_before_.size(), start_before_.begin());
    }
    frames_since_junk_ += frames_since_junk_ < 16 ? 1 : 0;
}

void SpecViolations::check_unpaired(Frame& reply) const {
    if (before_ == Before::other || reply.protocol == Protocol::tcp ||
        base_function(reply.body[1]) != start_before_[1]) {
        return;
    }
    const std::uint8_t unit = reply.body[0];
    if (before_ == Before::sent_with_bad_crc) {
        if (unit == start_before_[0]) {
            reply.add(spec_violation, fmt::format("unit {} answered a request with a wrong CRC", unit));
        }
        return;
    }
    // Where this unit has been asked, or its request may be lost in junk, the reply may be a late one.
    auto readdressed = start_before_;
    readdressed[0] = unit;
    const bool is_broadcast = start_before_[0] == broadcast_unit;
    if ((is_broadcast || !asked_[unit]) && frames_since_junk_ >= 16 && unit != start_before_[0] &&
        answers(readdressed, reply.body)) {
        reply.add(spec_violation,
                  is_broadcast ? fmt::format("unit {} answered a read for unit 0, the broadcast address", unit)
                               : fmt::format("a request for unit {} got a reply from unit {}", start_before_[0], unit));
    }
}

/// A listener may hear damage that the device did not, so only the sender's own recording shows a wrong CRC for sure.
void SpecViolations::take(const Junk& junk) {
    const bool is_sure =
        junk.bytes.size() >= min_rtu_frame &&
        (junk.cause == Code{"swapped-crc"} || (junk.cause == Code{"bad-crc"} && junk.direction == Direction::sent));
    before_ = is_sure ? Before::sent_with_bad_crc : Before::other;
    if (is_sure) {
        std::copy_n(junk.bytes.begin(), 2, start_before_.begin());
    }
    frames_since_junk_ = 0;
}

}  // namespace fbus::analyze
