// Functions 08 and 2B/0E. Of 08 only the loopback and two counters are used: other sub-functions restart a device,
// mute it or clear its counters.
#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "base/text.hpp"
#include "conform/checks/checks.hpp"
#include "conform/survey.hpp"
#include "core/exchange.hpp"

namespace fbus::conform::checks {
namespace {

constexpr std::uint8_t basic_stream = 1;
constexpr std::uint8_t single_object = 4;
constexpr std::uint8_t reserved_object = 0x7E;

// Places in the body of a reply to 2B/0E.
constexpr std::size_t conformity_at = 4;
constexpr std::size_t more_follows_at = 5;
constexpr std::size_t next_object_at = 6;
constexpr std::size_t objects_at = 8;

Probe message_count_request(const Tester& test) {
    return diagnostic_request(test, "function 08/0B, the count of messages,", 0x0B, 0);
}

Probe error_count_request(const Tester& test) {
    return diagnostic_request(test, "function 08/0C, the count of CRC errors,", 0x0C, 0);
}

bool gives_count(const Exchange& exchange) {
    return exchange.is_normal() && exchange.reply.size() == 6 && exchange.word(2) == word_at(exchange.probe.body, 2);
}

/// The numbers of the objects in a reply, which must have the layout of one.
Bytes objects_in(const Tester& test, const Exchange& exchange) {
    const Bytes& reply = exchange.reply;
    test.require(exchange.is_normal(), exchange, "a normal reply");
    test.require(
        reply.size() >= objects_at && reply[2] == mei_device_id && decode(Side::response, ByteView{reply}.subspan(1)),
        exchange, "objects that agree with their count and lengths", "a reply of another layout");
    Bytes objects;
    for (std::size_t at = objects_at; at + 1 < reply.size(); at += 2U + reply[at + 1]) {
        objects.push_back(reply[at]);
    }
    return objects;
}

const Exchange& basic_identification(Tester& test) {
    const Exchange& exchange = test.ask_once(identification_request(test, basic_stream, 0));
    test.skip_if(!exchange.is_normal(), "it does not offer function 2B/0E");
    return exchange;
}

}  // namespace

std::string loopback(Tester& test) {
    const Exchange& exchange = test.ask_once(loopback_request(test));
    test.skip_if(!exchange.is_normal(), "it does not offer the loopback");
    test.require(exchange.is_normal() &&
                     same_bytes(ByteView{exchange.reply}.subspan(1), ByteView{exchange.probe.body}.subspan(1)),
                 exchange, to_spaced_hex(exchange.probe.sending.parts[0]) + " (the request)", "other data back");
    return "the loopback returned its data";
}

std::string counters_offered(Tester& test) {
    // Where function 08 gets silence, its sub-functions need not each be waited for.
    const Exchange& function = test.ask_once(loopback_request(test));
    test.require(function.is_answered(), function, "that it offers function 08");
    for (const Probe& probe : {message_count_request(test), error_count_request(test)}) {
        const Exchange& exchange = test.ask_once(probe);
        test.require(gives_count(exchange), exchange, "the sub-function and a count");
    }
    return "it gives its counts of messages and of CRC errors";
}

std::string counters_count(Tester& test) {
    test.skip_if(!test.ask_once(loopback_request(test)).is_answered() ||
                     !gives_count(test.ask_once(message_count_request(test))) ||
                     !gives_count(test.ask_once(error_count_request(test))),
                 "it does not offer the counters");
    const auto count = [&](const Probe& probe) {
        const Exchange& exchange = test.ask(probe);
        test.skip_if(exchange.tries > 1 || !gives_count(exchange), "a reply was lost, so the counts say nothing");
        return exchange.word(4);
    };
    const std::uint16_t errors = count(error_count_request(test));
    const std::uint16_t first = count(message_count_request(test));
    const std::uint16_t second = count(message_count_request(test));
    const Exchange& bad = test.send(read_with_bad_checksum(test, 0));
    test.skip_if(drew_reply(test, bad), "it answers a frame with a wrong checksum");
    const std::uint16_t third = count(message_count_request(test));
    const std::uint16_t errors_after = count(error_count_request(test));

    test.require(errors_after != errors, bad, "that 08/0C counts it",
                 fmt::format("no count: 08/0C stayed at {}", errors));
    const auto step = static_cast<std::uint16_t>(second - first);
    test.require(step > 0 && static_cast<std::uint16_t>(third - second) == step, bad,
                 "that 08/0B counts each good frame, and not this one",
                 fmt::format("08/0B to read {} after {} and {}", third, first, second));
    return "08/0C counted a frame with a wrong checksum, and 08/0B did not";
}

std::string identification_objects(Tester& test) {
    const Exchange* exchange = &basic_identification(test);
    Bytes objects = objects_in(test, *exchange);
    // Each further reply brings one of the three at least.
    for (std::uint8_t more = 1; more <= 2; ++more) {
        if (test.is_listing() || (exchange->reply[more_follows_at] == 0xFF && exchange->reply[next_object_at] <= 2)) {
            const std::uint8_t next = test.is_listing() ? more : exchange->reply[next_object_at];
            exchange = &test.ask(identification_request(test, basic_stream, next));
            std::ranges::copy(objects_in(test, *exchange), std::back_inserter(objects));
        }
    }
    test.require(starts_with(objects, Bytes{0, 1, 2}), *exchange, "objects 00 01 02: vendor, product and revision",
                 objects.empty() ? "no objects" : "objects " + to_spaced_hex(objects));
    return "it gives its vendor, product and revision";
}

std::string identification_unknown_object(Tester& test) {
    const Exchange& basic = basic_identification(test);
    const Exchange& stream = test.ask(identification_request(test, basic_stream, reserved_object));
    test.require(starts_with(objects_in(test, stream), Bytes{0}), stream, "the objects from 00 on", "other objects");
    const bool gives_single = basic.reply.size() > conformity_at && (basic.reply[conformity_at] & 0x80U) != 0;
    if (!gives_single && !test.is_listing()) {
        return "a stream restarted at object 00; it offers no single objects";
    }
    test.require_exception(test.ask(identification_request(test, single_object, reserved_object)),
                           Exception::illegal_address);
    return "a stream restarted at object 00, and a single unknown object got exception 02";
}

}  // namespace fbus::conform::checks
