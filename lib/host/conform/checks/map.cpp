// The device against its own decoder.
#include <fmt/core.h>

#include "base/text.hpp"
#include "conform/checks/checks.hpp"
#include "conform/survey.hpp"
#include "core/exchange.hpp"
#include "device/objections.hpp"
#include "master/read_plan.hpp"

namespace fbus::conform::checks {
namespace {

/// The reads that fetch every point.
master::ReadPlan plan_of_map(const Subject& subject) {
    master::Targets targets;
    for (const device::Point& point : subject.decoder->points()) {
        if (point.readable && !point.derived() && !point.is_flag) {
            targets.push_back({subject.unit, subject.decoder, &point, true});
        }
    }
    if (targets.empty()) {
        throw Undecided{"the decoder has no point that can be read"};
    }
    return master::plan_reads(targets, {});
}

}  // namespace

std::string map_readable(Tester& test) {
    const master::ReadPlan plan = plan_of_map(test.subject());
    for (const master::ReadPlan::Request& request : plan.requests) {
        const Exchange& exchange = test.ask_once(test.read(request.range));
        const auto points = test.subject().decoder->points_in(request.range);
        test.require(
            exchange.is_normal(), exchange,
            fmt::format("a normal reply, since the decoder has {} there", points.empty() ? "points" : points[0]->name));
    }
    return fmt::format("{} were read in {}", counted(plan.items.size(), "point"),
                       counted(plan.requests.size(), "request"));
}

std::string map_values(Tester& test) {
    const device::Decoder& decoder = *test.subject().decoder;
    const master::ReadPlan plan = plan_of_map(test.subject());
    device::Memory memory{decoder.tables};
    for (const master::ReadPlan::Request& request : plan.requests) {
        const Exchange& exchange = test.ask_once(test.read(request.range));
        const auto block = exchange.is_normal() ? read_block(exchange.probe.body, exchange.reply) : std::nullopt;
        test.skip_if(!block || !exchange.checksum_is_right, "not all of its points could be read");
        if (block) {
            memory.put(*block);
        }
    }
    std::size_t checked = 0;
    for (const master::ReadPlan::Item& item : plan.items) {
        const device::Point& point = *item.target.point;
        const auto value = device::interpret(&decoder, point, memory);
        if (!value || !value->is_valid() || item.parts.empty() || (!point.least && point.labels.empty())) {
            continue;
        }
        if (value->out_of_range()) {
            test.require(false, test.ask_once(test.read(plan.requests[item.parts[0].request].range)),
                         device::describe_range(point),
                         "a value that its decoder rules out: " + device::describe_excess(*value));
        }
        ++checked;
    }
    test.skip_if(checked == 0, "the decoder gives no range or labels for any valid value");
    return counted(checked, "value") + " lay within their ranges or labels";
}

std::string map_holes(Tester& test) {
    constexpr std::size_t most_holes = 8;
    const device::Decoder& decoder = *test.subject().decoder;
    std::size_t checked = 0;
    for (const master::ReadPlan::Request& request : plan_of_map(test.subject()).requests) {
        const device::Range after{request.range.table, static_cast<std::uint16_t>(request.range.end())};
        if (request.range.end() < address_space && decoder.first_hole(after) && checked < most_holes) {
            test.require_exception(test.ask_once(test.read(after)), Exception::illegal_address);
            ++checked;
        }
    }
    test.skip_if(checked == 0, "no read of the map ends at a hole");
    return counted(checked, "read") + " just outside the map got exception 02";
}

}  // namespace fbus::conform::checks
