// The checkup's second half, once a unit has answered: whether the point is right, and whether it answers every time.
#include <fmt/core.h>

#include <cmath>

#include "base/text.hpp"
#include "checkup/live_checkup.hpp"
#include "core/exchange.hpp"
#include "device/spelling.hpp"
#include "device/value.hpp"
#include "diagnose/doctor.hpp"

namespace fbus::diagnose {
namespace {

struct PointValue {
    double number;
    std::string text;
};

/// What the registers hold, without the scale or the conditions that a decoder may give the point.
std::optional<PointValue> value_in(const Attempt& attempt, const master::Answer& answer) {
    const Bytes request = master::read_request(attempt.unit, attempt.point.range);
    const auto block = answer.good() ? read_block(request, answer.reply) : std::nullopt;
    device::Memory memory;
    if (block) {
        memory.put(*block);
    }
    const device::Point bare{.range = attempt.point.range, .type = attempt.point.type, .order = attempt.point.order};
    const auto value = device::interpret(nullptr, bare, memory);
    return value ? std::optional{PointValue{value->number().value_or(NAN), value->text()}} : std::nullopt;
}

/// Whether a number is 0, or has a size between these. Words in the wrong order give huge or tiny floats.
bool is_within(const std::optional<PointValue>& value, double least, double most) {
    const double size = value ? std::abs(value->number) : NAN;
    return size == 0 || (size > least && size < most);
}

bool is_usual(const std::optional<PointValue>& value) {
    return is_within(value, 1e-4, 1e9);
}

/// Whether the registers hold one of the NaNs by which devices say "not available".
bool is_not_available(const master::Answer& answer) {
    const ByteView data = ByteView{answer.reply}.subspan(3);
    const auto others = std::ranges::count_if(data, [](std::uint8_t byte) { return byte != 0 && byte != 0xFF; });
    return others <= 2 && std::ranges::all_of(data, [](std::uint8_t byte) {
               return byte == 0 || byte == 0xFF || byte == 0x7F || byte == 0xC0 || byte == 0xF8 || byte == 0x80;
           });
}

}  // namespace

std::string LiveCheckup::check_value(const master::Answer& answer) {
    const auto value = best_.point.is_float() ? value_in(best_, answer) : std::nullopt;
    if (!best_.point.is_float() || is_usual(value)) {
        return "";
    }
    if ((!value || !std::isfinite(value->number)) && is_not_available(answer)) {
        return "NaN, by which a device says that it has no value";
    }
    // A counter may be large and a trace small. Such a value is doubted only if swapping its words gives a usual one.
    const bool may_be_right = is_within(value, 1e-9, 1e13);
    const Confidence confidence = may_be_right ? Confidence::possible : Confidence::likely;
    const std::string was = fmt::format("{} reads as {}", spelled(best_), value ? value->text : "nothing");
    std::vector<std::pair<Suspect, device::Point>> found;
    for (const device::ByteOrder change : {device::ByteOrder{false, true}, {true, false}, {true, true}}) {
        Attempt attempt = best_;
        attempt.point.order = {attempt.point.order.swap_bytes != change.swap_bytes,
                               attempt.point.order.swap_words != change.swap_words};
        const auto other = value_in(attempt, answer);
        if (found.empty() && other && is_usual(other) &&
            !(change.swap_bytes && (may_be_right || best_.point.range.first % 2 == 1))) {
            found.emplace_back(
                Suspect{Cause{"word-order"}, confidence,
                        fmt::format("{}, and as {} in the order {}", was, other->text,
                                    device::type_spelling(attempt.point)),
                        best_.unit, std::nullopt,
                        change.swap_bytes ? "decode the value as " + device::type_spelling(attempt.point) : ""},
                attempt.point);
        }
    }
    // A float that starts at an odd address and is usual swapped may also be the halves of two neighbours.
    const bool may_be_off = !may_be_right && (found.empty() || best_.point.range.first % 2 == 1);
    for (const Attempt& attempt : may_be_off ? other_requests(best_) : std::vector<Attempt>{}) {
        const auto other = attempt.point.range.table == best_.point.range.table
                               ? value_in(attempt, ask(attempt, options_.timeout))
                               : std::nullopt;
        if (other && is_usual(other) && other->number != 0) {
            found.emplace(found.begin(),
                          Suspect{.cause = Cause{"wrong-address"},
                                  .confidence = confidence,
                                  .evidence = fmt::format("{}, and {} as {}", was, spelled(attempt), other->text),
                                  .unit = best_.unit,
                                  .remedy = fmt::format("read {}, and compare the value with the device's display",
                                                        spelled(attempt))},
                          attempt.point);
            break;
        }
    }
    for (auto& [suspect, point] : found) {
        suspect.confidence = found.size() > 1 ? Confidence::possible : suspect.confidence;
        name(suspect);
    }
    if (found.empty() && !may_be_right) {
        name({.cause = Cause{"unexplained"},
              .evidence = was + ", which is implausible, and no other order or next address does better",
              .unit = best_.unit,
              .remedy = "read the registers as plain numbers, and compare their type with the manual"});
        return "an implausible float";
    }
    best_.point = found.empty() ? best_.point : found[0].second;
    return "";
}

/// The engine's doctor knows what each exception means.
void LiveCheckup::name_refusal(const Attempt& attempt, const master::Answer& answer) {
    KeptReads exchange;
    exchange.add(
        {{}, Direction::sent, frame_of(Protocol::rtu, master::read_request(attempt.unit, attempt.point.range))});
    exchange.add({{}, Direction::received, frame_of(Protocol::rtu, answer.reply)});
    for (Suspect& suspect : examine(exchange, {})) {
        suspect.evidence = fmt::format("unit {} is there, but {} gets {}", attempt.unit, spelled(attempt),
                                       describe_exception(answer.reply));
        name(std::move(suspect));
    }
}

master::Answer LiveCheckup::ask_until_heard(const Attempt& attempt, unsigned& lost) {
    master::Answer answer = ask(attempt, options_.timeout);
    for (unsigned tries = 1; !answer.heard(); ++tries) {
        ++lost;
        if (tries == most_tries) {
            break;
        }
        answer = ask(attempt, tries == 1 ? options_.timeout : quick_timeout);
    }
    return answer;
}

void LiveCheckup::find_point() {
    unsigned lost = 0;
    master::Answer answer = ask_until_heard(best_, lost);
    if (answer.heard() && options_.look_up_wanted) {
        if (!look_up_wanted()) {
            return;
        }
        answer = ask_until_heard(best_, lost);
    }
    if (!answer.heard()) {  // It has answered this very request before
        check_steadiness(lost);
        return;
    }
    const Exception refusal = exception_reason(answer.reply);
    const bool is_of_request = refusal <= Exception::illegal_value;  // Else it is about the device's own state
    const std::vector<Attempt> others = is_of_request ? other_requests(best_) : std::vector<Attempt>(2, best_);
    for (auto other = others.begin(); other != others.end() && !answer.good(); ++other) {
        if (master::Answer next = ask(*other, options_.timeout); next.good()) {
            if (!is_of_request) {
                name_refusal(best_, answer);
            }
            answer = std::move(next);
            note_changes(*other);
        }
    }
    if (answer.good()) {
        std::string instead = check_value(answer);
        units_.push_back({best_, std::move(instead), point_is_as_given()});
        if (units_.back().instead.empty() && units_.back().is_as_given) {
            // This stands if a signal ends the reads.
            units_.back().instead = "a part of its values, and the doctor was stopped before it had read all";
            units_.back().instead = read_wanted(lost);
        }
        check_steadiness(lost);
        return;
    }
    units_.push_back({best_, describe_exception(answer.reply), point_is_as_given()});
    // With no point given, a refused address was only the doctor's guess.
    if (options_.point_is_given || !is_of_request) {
        name_refusal(best_, answer);
    }
}

/// One good reply does not show a good line, so the read that worked is repeated.
void LiveCheckup::check_steadiness(unsigned lost_before) {
    constexpr unsigned most_reads = 20;
    constexpr unsigned enough_failures = 4;
    const Timestamp end = master_->now() + std::chrono::seconds{3};
    KeptReads heard;
    unsigned reads = 0;
    unsigned failures = 0;
    for (; reads < most_reads && failures < enough_failures && (failures > 0 || master_->now() < end); ++reads) {
        failures += ask(best_, options_.timeout).good() ? 0U : 1U;
        add_heard_to(heard);
    }
    reads += lost_before;
    failures += lost_before;
    Verdict causes = causes_in(heard);
    // The master pauses after each lost reply, so any loss looks like one for want of idle line.
    std::erase_if(causes, [&](const Suspect& one) {
        return one.cause == Cause{"too-little-idle"} || (failures == 0 && !(one.cause == Cause{"no-bias"}));
    });
    const std::string count = fmt::format("unit {} gave a good reply to {} of {}, all alike", best_.unit,
                                          reads - failures, counted(reads, "request"));
    if (failures > 0 && causes.empty()) {
        causes.push_back({.cause = Cause{"unit-silent"},
                          .confidence = Confidence::likely,
                          .evidence = count,
                          .unit = best_.unit,
                          .remedy = "check the terminals, the common wire, the termination and the device's supply; "
                                    "then try a longer pause before each request"});
    } else if (failures > 0) {
        causes[0].evidence += "; " + count;
    }
    for (Suspect& cause : causes) {
        name(std::move(cause));
    }
}

}  // namespace fbus::diagnose
