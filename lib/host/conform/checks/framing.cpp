// Which frames a device must answer, and which it must ignore.
#include <fmt/core.h>

#include <algorithm>

#include "base/quantities.hpp"
#include "conform/checks/checks.hpp"
#include "conform/survey.hpp"

namespace fbus::conform::checks {
namespace {

/// Numbers that few buses use. A real device may have one of them, but not all.
std::vector<std::uint8_t> unlikely_units(const Subject& subject) {
    std::vector<std::uint8_t> units;
    for (unsigned unit = 233; unit > 40 && units.size() < 5; unit -= 13) {
        if (unit != subject.unit && std::ranges::count(subject.neighbours, unit) == 0) {
            units.push_back(static_cast<std::uint8_t>(unit));
        }
    }
    return units;
}

/// Sends `before`, each part followed by a long silence, and then the valid read.
void require_answer_after(Tester& test, const std::string& what, std::vector<Bytes> before) {
    Probe probe = test.valid_read();
    probe.what += fmt::format(", {} after {},", format_duration(test.long_silence()), what);
    before.push_back(test.frame(probe.body));
    probe.sending = {.parts = std::move(before), .gap = test.long_silence()};
    const Exchange& exchange = test.ask(probe);
    // A device that answers the earlier part too has another rule to fail.
    const auto segments = master::split_segments(test.subject().protocol, exchange.surplus);
    const bool is_answered = exchange.is_normal() || std::ranges::any_of(segments, [&](const master::Segment& one) {
                                 return starts_with(one.body, ByteView{probe.body}.first(2));
                             });
    test.require(is_answered, exchange, "a normal reply");
}

}  // namespace

std::string valid_request_answered(Tester& test) {
    constexpr int reads = 5;
    const Exchange& first = test.ask_once(test.valid_read());
    test.require(first.is_normal(), first, "a normal reply");
    unsigned lost = first.tries - 1;
    for (int count = 1; count < reads && !test.is_listing(); ++count) {
        const Exchange& exchange = test.ask(test.valid_read());
        test.require(exchange.is_normal(), exchange, "a normal reply");
        lost += exchange.is_answered() && exchange.checksum_is_right ? exchange.tries - 1 : 0;
        // One loss may be the line's.
        test.require(lost < 2, exchange, "a normal reply each time",
                     fmt::format("no good reply at the first try, {} times in {}", lost, count + 1));
    }
    return fmt::format("{} was answered {} times", first.probe.what, reads);
}

std::string bad_checksum_ignored(Tester& test) {
    for (const std::size_t from_end : {0U, 1U}) {
        const Exchange& exchange = test.provoke(read_with_bad_checksum(test, from_end));
        test.require(!drew_reply(test, exchange), exchange, "silence");
    }
    Probe swapped = test.valid_read();
    Bytes frame = test.frame(swapped.body);
    if (test.subject().protocol == Protocol::rtu && frame.back() != frame[frame.size() - 2]) {
        std::swap(frame.back(), frame[frame.size() - 2]);
        swapped.what += " with its CRC's bytes swapped";
        swapped.sending.parts = {frame};
        const Exchange& exchange = test.provoke(swapped);
        test.require(!drew_reply(test, exchange), exchange, "silence");
    }
    return "reads with a wrong checksum got silence";
}

std::string bad_parity_ignored(Tester& test) {
    const Parity parity = test.subject().line.character.parity;
    if (parity == Parity::none) {
        throw Undecided{"the line has no parity"};
    }
    test.skip_if(test.wire() == io::Wire::none, "this port carries no parity bits");
    Probe probe = test.valid_read();
    probe.sending.parity = parity == Parity::even ? Parity::odd : Parity::even;
    probe.what += fmt::format(" with {} parity", parity_name(*probe.sending.parity));
    const Exchange& exchange = test.provoke(probe);
    test.require(!drew_reply(test, exchange), exchange, "silence");
    return probe.what + " got silence";
}

std::string other_unit_ignored(Tester& test) {
    const std::vector<std::uint8_t> units = unlikely_units(test.subject());
    if (units.empty()) {
        throw Undecided{"the bus has a device at each of the numbers that fbus would try"};
    }
    const Exchange* answered = nullptr;
    for (const std::uint8_t unit : units) {
        const Exchange& exchange = test.provoke(valid_read_for(test, unit));
        test.require(!drew_reply(test, exchange), exchange, "silence", "a reply from the unit under test");
        if (!exchange.is_answered() && !test.is_listing()) {
            test.survey.absent_unit = unit;
            return exchange.probe.what + " got silence";
        }
        answered = &exchange;
    }
    test.require(false, *answered, "silence",
                 fmt::format("a reply, as did those for {} other numbers: it answers any unit", units.size() - 1));
    test.survey.absent_unit = units[0];
    return {};
}

/// fbus plays both sides of an exchange with a unit that is not there.
std::string answers_after_other_unit(Tester& test) {
    if (!test.survey.absent_unit) {
        throw Undecided{"no unit number is known to be free"};
    }
    const std::uint8_t unit = *test.survey.absent_unit;
    const Bytes request = test.frame(master::read_request(unit, {Table::holding, 0, 2}));
    const Bytes reply = test.frame(Bytes{unit, fn::read_holding, 4, 0x01, 0x03, 0x02, 0x04});
    require_answer_after(test, fmt::format("a request to unit {} and its reply", unit), {request, reply});
    require_answer_after(test, fmt::format("a request that unit {} left unanswered", unit), {request});
    return fmt::format("it answered after exchanges with unit {}", unit);
}

std::string answers_after_cut_frame(Tester& test) {
    Bytes cut = test.frame(test.valid_read().body);
    cut.resize(cut.size() / 2 + 1);
    require_answer_after(test, "a part of the same frame", {cut});
    return fmt::format("it answered {} after a cut frame", format_duration(test.long_silence()));
}

std::string answers_after_noise(Tester& test) {
    // Any two of its bytes that a device might take for a unit and a function make no write, and no vendor's function.
    require_answer_after(test, "noise", {{0xFA, 0x03, 0xFB, 0x04, 0xFD}});
    return fmt::format("it answered {} after noise", format_duration(test.long_silence()));
}

std::string colon_restarts(Tester& test) {
    Probe probe = test.valid_read();
    const Bytes frame = test.frame(probe.body);
    Bytes both = to_bytes(ByteView{frame}.first(frame.size() / 2));
    both.insert(both.end(), frame.begin(), frame.end());
    probe.what += " straight after half a frame";
    probe.sending.parts = {both};
    const Exchange& exchange = test.ask(probe);
    test.require(exchange.is_normal(), exchange, "a normal reply");
    return probe.what + " was answered";
}

std::string broadcast_read_ignored(Tester& test) {
    const Exchange& exchange = test.provoke(valid_read_for(test, broadcast_unit));
    require_broadcast_ignored(test, exchange);
    return exchange.probe.what + " got silence from it";
}

}  // namespace fbus::conform::checks
