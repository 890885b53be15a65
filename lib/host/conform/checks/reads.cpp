// The replies to reads, and the exceptions for reads that are wrong.
#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "base/text.hpp"
#include "conform/checks/checks.hpp"
#include "conform/survey.hpp"
#include "core/exchange.hpp"

namespace fbus::conform::checks {
namespace {

using device::Range;

void require_byte_count(const Tester& test, const Exchange& exchange) {
    const std::size_t size = read_reply_size(exchange.probe.body) - 3;
    const Bytes& reply = exchange.reply;
    test.require(reply.size() == size + 3 && reply[2] == size, exchange,
                 fmt::format("a byte count of {0:02X} and {0} data bytes", size),
                 reply.size() > 2 ? fmt::format("a byte count of {:02X} and {} data bytes", reply[2], reply.size() - 3)
                                  : "a reply with no byte count");
}

std::string quantity_limits(Tester& test, std::span<const Table> tables) {
    std::vector<std::string> tested;
    for (const Table table : tables) {
        if (!offers(test, table)) {
            continue;
        }
        for (const unsigned count : {0U, most_read(table) + 1U}) {
            const Range range{table, first_range_of(test, table).first, count};
            test.require_exception(test.ask(test.read(range)), Exception::illegal_value);
        }
        tested.push_back(fmt::format("{:02X}", read_function(table)));
    }
    test.skip_if(tested.empty(), "it offers neither function");
    return fmt::format("quantities 0 and {} got exception 03 from function {}", most_read(tables[0]) + 1,
                       join(tested, " and "));
}

/// The last read that is answered on the way from the valid range to `missing`, in steps of that one's size.
Range last_before(Tester& test, const Range& missing) {
    const auto step = static_cast<int>(missing.count);
    int low = test.survey.valid_range.first;
    int high = missing.first;
    while (high - low > step) {
        const int middle = low + std::max((high - low) / 2 / step, 1) * step;
        Probe probe = test.read({missing.table, static_cast<std::uint16_t>(middle), missing.count});
        if (test.is_listing()) {
            test.send({"up to 16 reads that search for the end of the map", probe.body, {}, true});
            break;
        }
        (test.ask(probe).is_normal() ? low : high) = middle;
    }
    return {missing.table, static_cast<std::uint16_t>(low), missing.count};
}

/// The tables that the device can read, besides that of the valid range. Each may have code of its own in it.
std::vector<Table> other_tables(Tester& test) {
    std::vector<Table> tables;
    for (const Table table : {Table::holding, Table::input, Table::coil, Table::discrete}) {
        if (table != test.survey.valid_range.table && can_read(test, table)) {
            tables.push_back(table);
        }
    }
    return tables;
}

/// The refused read that the checks of addresses build on.
Range known_missing_range(Tester& test) {
    const auto missing = find_missing_range(test);
    if (!missing) {
        throw Undecided{"it has every address that was tried"};
    }
    test.skip_if(!test.ask_once(test.read(*missing)).is_refused(), "it does not refuse a missing address");
    return *missing;
}

}  // namespace

/// Only functions that are known to change nothing are tried.
std::string unsupported_function(Tester& test) {
    std::vector<Probe> probes;
    for (const Table table : {Table::coil, Table::discrete, Table::holding, Table::input}) {
        probes.push_back(test.read(first_range_of(test, table)));
    }
    for (const std::uint8_t function : {fn::exception_status, fn::event_counter, fn::event_log, fn::server_id}) {
        probes.push_back(test.request(fmt::format("function {:02X}, {},", function, function_name(function)),
                                      {.function = function}));
    }
    probes.push_back(loopback_request(test));
    probes.push_back(identification_request(test, 1, 0));

    const std::string expected = "a normal reply, or " + exception_words(Exception::illegal_function);
    std::vector<std::string> refused;
    const Exchange* failed = nullptr;
    for (const Probe& probe : probes) {
        const Exchange& exchange = test.ask_once(probe);
        const Exception reason = exchange.exception();
        if (reason == Exception::illegal_function) {
            refused.push_back(fmt::format("{:02X}", probe.body[1]));
        } else if (reason == Exception::device_failure) {
            failed = &exchange;
        } else {
            test.require(exchange.is_normal() || (exchange.is_refused() && is_read(probe.body[1])), exchange, expected);
        }
    }
    // Exception 04 is allowed for a function that it has, but it is no way to say that it lacks them.
    if (failed != nullptr) {
        test.require(!refused.empty(), *failed, expected);
    }
    test.skip_if(refused.empty(), "it has every function that is safe to try");
    return "exception 01 came for function " + join(refused, ", ");
}

std::string register_byte_count(Tester& test) {
    std::size_t checked = 0;
    for (const Table table : register_tables) {
        if (!can_read(test, table)) {
            continue;
        }
        const Range first = first_range_of(test, table);
        for (const std::uint32_t count : {first.count, first.count + 2}) {
            const Range range{table, first.first, count};
            if (count > most_read(table) || range.end() > address_space) {
                continue;
            }
            if (const Exchange& exchange = test.ask_once(test.read(range)); exchange.is_normal()) {
                require_byte_count(test, exchange);
                ++checked;
            }
        }
    }
    test.skip_if(checked == 0, "no register of it is known");
    return fmt::format("two bytes came for each register, in {}", counted(checked, "read"));
}

std::string bit_packing(Tester& test) {
    std::size_t checked = 0;
    for (const Table table : bit_tables) {
        const std::uint16_t first = first_range_of(test, table).first;
        for (const std::uint32_t count : {1U, 3U, 8U, 9U}) {
            if (!can_read(test, table) || first + count > address_space) {
                continue;
            }
            const Exchange& exchange = test.ask_once(test.read({table, first, count}));
            if (exchange.is_normal()) {
                require_byte_count(test, exchange);
                test.require(count % 8 == 0 || exchange.reply.back() >> (count % 8) == 0, exchange,
                             "zeros in the unused bits of the last byte",
                             fmt::format("a last byte of {:08b}", exchange.reply.back()));
                ++checked;
            }
        }
    }
    test.skip_if(checked == 0, "no coil or discrete input of it is known");
    return fmt::format("bits came in whole bytes padded with zeros, in {}", counted(checked, "read"));
}

std::string register_quantity(Tester& test) {
    return quantity_limits(test, register_tables);
}

std::string bit_quantity(Tester& test) {
    return quantity_limits(test, bit_tables);
}

std::string largest_read(Tester& test) {
    const Range& valid = test.survey.valid_range;
    const device::Decoder* decoder = test.subject().decoder;
    const Range range{valid.table, valid.first,
                      decoder != nullptr ? decoder->rules.read_limit(valid.table) : most_read(valid.table)};
    const Exchange& exchange = test.ask(test.read(range));
    test.require(exchange.is_normal() || exchange.exception() == Exception::illegal_address, exchange,
                 "a normal reply, or " + exception_words(Exception::illegal_address));
    if (exchange.is_normal()) {
        require_byte_count(test, exchange);
    }
    return fmt::format("{} got {}", exchange.probe.what, exchange.outcome());
}

std::string missing_address(Tester& test) {
    const std::vector<Range> ranges = unlikely_ranges(test);
    const auto missing = find_missing_range(test);
    if (ranges.empty() || (!missing && test.subject().decoder == nullptr)) {
        throw Undecided{"it has every address that was tried; a decoder would say which it lacks"};
    }
    const Exchange& exchange = test.ask_once(test.read(missing.value_or(ranges[0])));
    test.require_exception(exchange, Exception::illegal_address);
    for (const Table table : other_tables(test)) {
        const Exchange& other = test.ask_once(test.read({table, 0xFF00, first_range_of(test, table).count}));
        if (!other.is_normal()) {
            test.require_exception(other, Exception::illegal_address);
        }
    }
    return exchange.probe.what + " got exception 02";
}

std::string past_end_of_map(Tester& test) {
    const Range missing = known_missing_range(test);
    test.skip_if(missing.first < test.survey.valid_range.end(), "no missing address is known above the valid one");
    const Range last = last_before(test, missing);
    // Four further, since the rest of a 64-bit value may be readable only together with its first register.
    const Range beyond{last.table, static_cast<std::uint16_t>(last.first + 4), last.count};
    Probe outside = test.read(beyond);
    Probe across = test.read({last.table, last.first, beyond.end() - last.first});
    if (test.is_listing()) {
        outside = {"a read just after that end", outside.body, {}, true};
        across = {"a read across that end", across.body, {}, true};
    }
    test.skip_if(test.ask(outside).is_normal(), "the hole that was found in its map is too small to be sure of");
    const Exchange& exchange = test.ask(across);
    test.require_exception(exchange, Exception::illegal_address);
    return exchange.probe.what + ", of which only the start exists, got exception 02";
}

std::string past_last_address(Tester& test) {
    const Exchange& exchange = test.ask(test.read({test.survey.valid_range.table, 0xFFFF, 2}));
    test.require_exception(exchange, Exception::illegal_address);
    for (const Table table : other_tables(test)) {
        test.require_exception(test.ask(test.read({table, 0xFFFF, 2})), Exception::illegal_address);
    }
    return exchange.probe.what + " got exception 02";
}

std::string quantity_before_address(Tester& test) {
    const Table table = test.survey.valid_range.table;
    const Exchange& exchange = test.ask(test.read({table, 0xFFFF, most_read(table) + 1U}));
    test.require_exception(exchange, Exception::illegal_value);
    return exchange.probe.what + " got exception 03";
}

std::string wrong_length(Tester& test) {
    Probe longer = test.valid_read();
    Probe shorter = longer;
    // With the CRC's own first byte there, the frame would begin with a valid one.
    longer.body.push_back(low_byte(crc16(longer.body)) == 0 ? 1 : 0);
    longer.what += " with a byte too many";
    shorter.body.pop_back();
    shorter.what += " that lacks its last byte";
    for (const Probe& probe : {longer, shorter}) {
        test.require_exception(test.ask(probe), Exception::illegal_value);
    }
    return "reads with a byte too many and too few got exception 03";
}

}  // namespace fbus::conform::checks
