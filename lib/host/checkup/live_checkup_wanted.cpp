// The search asks for one register or value. This reads all that the user wants: a range, a derived point's inputs,
// its scale and its validity.
#include <fmt/core.h>

#include <cmath>

#include "base/text.hpp"
#include "checkup/live_checkup.hpp"
#include "core/exchange.hpp"
#include "master/poller.hpp"

namespace fbus::diagnose {
namespace {

/// Empty for a sound value. Among several points, one that the device does not have is no flaw.
std::string flaw_of(const master::Sample& sample, bool is_one_of_several) {
    const std::string where = is_one_of_several ? " in " + sample.target.point->name : "";
    if (!sample.value) {
        return "no valid scale" + where;
    }
    const std::string invalid{sample.value->invalid};
    if (!invalid.empty()) {
        const bool is_absent = invalid == device::not_available || invalid == device::not_implemented;
        return is_one_of_several && is_absent ? "" : fmt::format("an invalid value{}: {}", where, invalid);
    }
    return std::isnan(sample.value->number().value_or(0)) ? "NaN" + where : "";
}

}  // namespace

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
        stop_for_other_master();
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

std::string LiveCheckup::read_wanted(unsigned& lost) {
    master::Targets wanted = options_.wanted;
    if (wanted.empty() || (wanted.size() == 1 && !wanted[0].named)) {
        return "";  // The search has read all of it
    }
    for (master::Target& target : wanted) {
        target.unit = best_.unit;
        target.on_wide_bus = has(best_.quirks, device::Quirks::wide_registers);
    }
    const master::ReadPlan plan = master::plan_reads(wanted, options_.read_options);
    std::vector<master::Fetched> fetched;
    for (const master::ReadPlan::Request& request : plan.requests) {
        if (!has_time()) {
            return "a part of its values, and the time was up before the doctor had read all";
        }
        Attempt attempt = best_;
        attempt.point = {.range = request.range};
        unsigned unanswered = 0;
        master::Answer answer = ask_until_heard(attempt, unanswered);
        if (!answer.heard()) {
            return blame_silence(attempt);
        }
        lost += unanswered;
        if (!answer.good()) {
            name_refusal(attempt, answer);
            return fmt::format("{} for {}", describe_exception(answer.reply), spelled(attempt));
        }
        fetched.push_back(
            {.request = master::read_request(request.unit, request.range), .reply = std::move(answer.reply)});
    }
    for (const master::ReadPlan::Item& item : plan.items) {
        if (std::string flaw = flaw_of(master::sample_of(item, fetched), plan.items.size() > 1); !flaw.empty()) {
            return flaw;
        }
    }
    return "";
}

/// Many devices ignore a request that they cannot serve. If the search's own is lost too, `check_steadiness` says so.
std::string LiveCheckup::blame_silence(const Attempt& attempt) {
    if (ask(best_, options_.timeout).good()) {
        name({.cause = Cause{"wrong-address"},
              .confidence = Confidence::possible,
              .evidence = fmt::format("unit {} answers {}, but gave no fitting reply to {} requests for {}", best_.unit,
                                      spelled(best_), most_tries, spelled(attempt)),
              .unit = best_.unit,
              .remedy = "compare the addresses with the device's manual, and read fewer at once"});
    }
    return "no fitting reply for " + spelled(attempt);
}

}  // namespace fbus::diagnose
