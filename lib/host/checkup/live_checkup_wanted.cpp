// The search asks for one register or value. This reads all that the user wants: a range, a derived point's inputs,
// its scale and its validity.
#include <fmt/core.h>

#include "checkup/live_checkup.hpp"
#include "core/exchange.hpp"
#include "master/poller.hpp"

namespace fbus::diagnose {

const device::Point& point_to_read(const master::Target& target) {
    const device::Point* point = target.point;
    while (point->derived()) {
        point = &target.decoder->at(point->product[0]);
    }
    return *point;
}

bool LiveCheckup::point_is_as_given() const {
    const device::Point& given = options_.given.point;
    return best_.point.range == given.range && best_.point.order.swap_bytes == given.order.swap_bytes &&
           best_.point.order.swap_words == given.order.swap_words;
}

bool LiveCheckup::look_up_wanted() {
    try {
        master_->set_timeout(best_.timeout.value_or(options_.timeout));
        options_.wanted = options_.look_up_wanted(*master_, best_.unit);
    } catch (const Error& error) {
        if (error.failure() == Failure::input || error.failure() == Failure::port) {
            throw;
        }
        name({.cause = error.failure() == Failure::exception ? Cause{"wrong-address"} : Cause{"unexplained"},
              .confidence = Confidence::possible,
              .evidence = error.what(),
              .unit = best_.unit,
              .remedy = error.hint()});
        units_.push_back({best_, "no list of its points"});
        return false;
    }
    best_.point = options_.given.point = point_to_read(options_.wanted.at(0));
    return true;
}

std::string LiveCheckup::read_wanted() {
    master::Targets wanted = options_.wanted;
    if (wanted.empty() || (wanted.size() == 1 && !wanted[0].named)) {
        return "";  // The search has read all of it
    }
    for (master::Target& target : wanted) {
        target.unit = best_.unit;
        target.on_wide_bus = has(best_.quirks, device::Quirks::wide_registers);
    }
    const master::ReadPlan plan = master::plan_reads(wanted, {});
    // One request at a time first, so that a refusal is named with its addresses, and another master ends the reads.
    for (const master::ReadPlan::Request& request : plan.requests) {
        if (!has_time()) {
            return "only a part of what was asked for, since the time was up";
        }
        Attempt attempt = best_;
        attempt.point = {.range = request.range};
        if (const master::Answer answer = ask(attempt, options_.timeout); answer.heard() && !answer.good()) {
            name_refusal(attempt, answer);
            return fmt::format("{} for {}", describe_exception(answer.reply), spelled(attempt));
        }
    }
    for (const master::Sample& sample : master::Poller{*master_, plan}.poll()) {
        if (sample.error) {
            if (sample.error->failure() == Failure::port) {
                throw Error(*sample.error);
            }
            // Many devices ignore a request for an address that they lack.
            name({.cause = sample.error->failure() == Failure::no_reply ? Cause{"wrong-address"} : Cause{"unexplained"},
                  .confidence = Confidence::possible,
                  .evidence = fmt::format("{} is answered, but {} fails: {}", spelled(best_), sample.target.point->name,
                                          sample.error->what()),
                  .unit = best_.unit,
                  .remedy = "compare the addresses and their number with the device's manual"});
            return "no value for " + sample.target.point->name;
        }
        if (sample.value && !sample.value->invalid.empty()) {
            return fmt::format("an invalid {}: {}", sample.target.point->name, sample.value->invalid);
        }
    }
    return "";
}

}  // namespace fbus::diagnose
