#include "conform/survey.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace fbus::conform {

device::Range first_range_of(const Tester& test, Table table) {
    const Subject& subject = test.subject();
    const device::Range& valid = test.survey.valid_range;
    if (table == valid.table) {
        return valid;
    }
    if (const auto range = subject.decoder != nullptr ? first_read_in(*subject.decoder, table) : std::nullopt) {
        return *range;
    }
    if (table == Table::coil && subject.scratch_coil) {
        return subject.scratch_coil->range;
    }
    return {table, 0, holds_bits(table) || holds_bits(valid.table) ? 1 : std::min(valid.count, 2U)};
}

bool offers(Tester& test, Table table) {
    const Exchange& exchange = test.ask_once(test.read(first_range_of(test, table)));
    return test.is_listing() || exchange.is_normal() || exchange.exception() == Exception::illegal_address;
}

bool can_read(Tester& test, Table table) {
    return test.ask_once(test.read(first_range_of(test, table))).is_normal() || test.is_listing();
}

Probe diagnostic_request(const Tester& test, std::string what, std::uint16_t sub_function, std::uint16_t data) {
    const std::array bytes{high_byte(data), low_byte(data)};
    return test.request(std::move(what), {.function = fn::diagnostics, .sub_function = sub_function, .data = bytes});
}

Probe loopback_request(const Tester& test) {
    return diagnostic_request(test, "the loopback of function 08", diagnostics_loopback, 0x1F42);
}

Probe identification_request(const Tester& test, std::uint8_t level, std::uint8_t object) {
    const std::array data{mei_device_id, level, object};
    return test.request(fmt::format("function 2B/0E with code {:02X} and object {:02X}", level, object),
                        {.function = fn::encapsulated, .data = data});
}

std::vector<device::Range> unlikely_ranges(const Tester& test) {
    const device::Range& valid = test.survey.valid_range;
    const device::Decoder* decoder = test.subject().decoder;
    std::vector<device::Range> ranges;
    for (const unsigned address : {0xFF00U, 0xE200U, 0xB300U, 0x7D00U, 0x2300U}) {
        // In step with the valid read, for a meter that answers only whole pairs of registers.
        const device::Range range{valid.table, static_cast<std::uint16_t>(address + valid.first % 2U),
                                  std::min(valid.count, 2U)};
        if (decoder == nullptr || decoder->first_hole(range)) {
            ranges.push_back(range);
        }
    }
    return ranges;
}

std::optional<device::Range> find_missing_range(Tester& test) {
    const std::vector<device::Range> ranges = unlikely_ranges(test);
    for (const device::Range& range : ranges) {
        if (!test.ask_once(test.read(range)).is_normal() && !test.is_listing()) {
            return range;
        }
    }
    return test.is_listing() && !ranges.empty() ? std::optional{ranges[0]} : std::nullopt;
}

Probe valid_read_for(const Tester& test, std::uint8_t unit) {
    Probe probe = test.valid_read();
    probe.body[0] = unit;
    probe.what += unit == broadcast_unit ? " as a broadcast" : fmt::format(" for unit {}", unit);
    return probe;
}

Probe read_with_bad_checksum(const Tester& test, std::size_t from_end) {
    Probe probe = test.valid_read();
    Bytes frame = test.frame(probe.body);
    if (test.subject().protocol == Protocol::ascii) {
        std::uint8_t& digit = frame[frame.size() - 3 - from_end];
        digit = digit == '0' ? '1' : '0';
        probe.what += " with a wrong LRC";
    } else {
        frame[frame.size() - 1 - from_end] ^= 0x10U;
        probe.what += fmt::format(" with a wrong {} byte in its CRC", from_end == 0 ? "high" : "low");
    }
    probe.sending.parts = {frame};
    return probe;
}

bool drew_reply(const Tester& test, const Exchange& exchange) {
    const std::uint8_t unit = test.subject().unit;
    if (exchange.is_answered()) {
        return exchange.reply[0] == unit || exchange.probe.body[0] == unit;
    }
    const auto segments = master::split_segments(test.subject().protocol, exchange.received.bytes);
    return std::ranges::any_of(segments, [&](const master::Segment& segment) {
        const Bytes& bytes = segment.body.empty() ? segment.bytes : segment.body;
        return segment.bytes.size() >= min_rtu_frame && bytes[0] == unit &&
               (bytes.size() != 3 || bytes[2] < static_cast<std::uint8_t>(Exception::gateway_path));
    });
}

/// Every device hears a broadcast. A reply that bears the number 0 does not say whose it is.
void require_broadcast_ignored(Tester& test, const Exchange& exchange) {
    const auto segments = master::split_segments(test.subject().protocol, exchange.received.bytes);
    const bool is_own =
        drew_reply(test, exchange) || std::ranges::any_of(segments, [&](const master::Segment& segment) {
            return !segment.body.empty() && segment.body[0] == test.subject().unit;
        });
    test.require(!is_own, exchange, "silence", "a reply");
    if (!exchange.is_answered() || exchange.reply[0] != broadcast_unit) {
        test.skip_if(exchange.surplus.size() >= min_rtu_frame,
                     "a damaged reply came, perhaps from several devices at once: test the device alone");
        return;
    }
    const std::string unclear = "some device answered as unit 0, and it may be another: test the device alone";
    if (is_read(exchange.probe.body[1]) && exchange.is_normal()) {
        const Bytes& before = test.ask_once(test.valid_read()).reply;
        const bool is_steady = test.ask(test.valid_read()).reply == before;
        const bool is_same =
            !before.empty() && same_bytes(ByteView{before}.subspan(1), ByteView{exchange.reply}.subspan(1));
        test.skip_if(is_steady && !is_same, unclear);
    }
    test.skip_if(!test.subject().neighbours.empty(), unclear);
    test.require(false, exchange, "silence", "a reply as unit 0, which is this device's if it is alone on the bus");
}

}  // namespace fbus::conform
