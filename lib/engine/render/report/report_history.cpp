#include "render/report/report_history.hpp"

#include "render/traffic/describe.hpp"

#include <utility>

namespace fbus::render {

namespace {

constexpr Duration lead_in = std::chrono::seconds{10};

/// Adds `quote` to the latest that are not routine, or else counts it in `folded`.
void fold(const Quote& quote, std::deque<Quote>& notable, std::uint64_t& folded) {
    constexpr std::size_t most_notable = 12;
    if (quote.is_routine) {
        ++folded;
        return;
    }
    notable.push_back(quote);
    notable.back().folded = std::exchange(folded, 0);
    if (notable.size() > most_notable) {
        notable.pop_front();
    }
}

}  // namespace

void Activity::merge(const Activity& later) {
    bytes += later.bytes;
    asked |= later.asked;
    answered |= later.answered;
    warning |= later.warning;
    error |= later.error;
    alarm |= later.alarm;
}

stats::Place ReportHistory::place_of(std::optional<Timestamp> time, std::uint64_t offset) const {
    return time && origin_ ? (*time - *origin_).count() : static_cast<stats::Place>(offset);
}

Quote& ReportHistory::begin_quote(const analyze::ByteRun& run) {
    constexpr std::size_t most_recent = 8;
    origin_ = recent_.empty() ? run.time : origin_;
    span_ = std::max(span_, place_of(run.end, run.offset + run.bytes.size()));
    line_.at(place_of(run.time, run.offset)).bytes += run.bytes.size();
    Quote quote;
    if (recent_.size() == most_recent) {
        quote = std::move(recent_.front());  // For its buffers
        recent_.pop_front();
        fold(quote, notable_, folded_);
    }
    quote.is_routine = false;
    quote.offset = run.offset;
    quote.time = run.time;
    quote.unit = run.unit;
    quote.role.reset();
    quote.latency.reset();
    quote.bytes.assign(run.bytes.begin(), run.bytes.end());
    quote.text.clear();
    return recent_.emplace_back(std::move(quote));
}

void ReportHistory::end_quote() {
    for (auto& [code, excerpt] : excerpts_) {
        if (excerpt.wanted > 0) {
            --excerpt.wanted;
            excerpt.quotes.push_back(recent_.back());
        }
    }
}

bool ReportHistory::is_routine(const analyze::Frame& frame) {
    constexpr std::size_t most_polls = 10'000;
    if (!frame.findings.empty() || !is_read(frame.body[1])) {
        return false;
    }
    if (frame.role != analyze::Role::request) {
        return frame.request && recent_.size() > 1 && recent_[recent_.size() - 2].is_routine;
    }
    std::uint64_t key = 0;
    for (const std::uint8_t byte : frame.body) {
        key = key << 8U | byte;
    }
    return polls_seen_.size() < most_polls ? !polls_seen_.insert(key).second : polls_seen_.contains(key);
}

void ReportHistory::take(const analyze::Frame& frame) {
    Quote& quote = begin_quote(frame);
    quote.is_routine = is_routine(frame);
    quote.role = frame.role;
    quote.latency = frame.request ? frame.request->latency : std::nullopt;
    quote.text = describe(frame);
    end_quote();

    const stats::Place place = place_of(frame.time, frame.offset);
    Activity& activity = units_[frame.body[0]].at(place);
    activity.asked |= !frame.is_reply();
    activity.answered |= frame.is_reply();
    activity.alarm |=
        frame.is_reply() && std::ranges::any_of(frame.values, [](const device::Value& value) {
            return value.alarm && value.point->alarm && value.point->alarm->severity != analyze::Severity::info;
        });
    if (frame.request) {
        // The request may lie in the slice before, which must not look unanswered.
        const auto request = std::ranges::find(recent_, frame.request->offset, &Quote::offset);
        if (request != recent_.end()) {
            units_[frame.body[0]].at(place_of(request->time, request->offset)).answered = true;
        }
    }
    trends_.add(frame, place);
    polls_.add(frame);
}

void ReportHistory::take(const analyze::Junk& junk) {
    begin_quote(junk);
    end_quote();
}

void ReportHistory::on_finding(const analyze::Finding& finding) {
    constexpr std::ptrdiff_t before = 3;
    constexpr std::ptrdiff_t after = 2;
    if (finding.code != analyze::Code{"device-alarm"}) {
        const auto unit = finding.unit ? units_.find(*finding.unit) : units_.end();
        Activity& activity = (unit != units_.end() ? unit->second : line_).at(place_of(finding.time, finding.offset));
        activity.warning |= finding.severity == analyze::Severity::warning;
        activity.error |= finding.severity == analyze::Severity::error;
    }
    const auto [place, fresh] = excerpts_.try_emplace(finding.code);
    if (fresh || finding.severity > place->second.finding.severity) {
        const std::ptrdiff_t up_to =
            std::ranges::upper_bound(recent_, finding.offset, {}, &Quote::offset) - recent_.begin();
        const auto near = recent_.begin() + std::max<std::ptrdiff_t>(0, up_to - 1 - before);
        std::deque<Quote> quotes = notable_;
        std::uint64_t folded = folded_;
        std::for_each(recent_.begin(), near, [&](const Quote& quote) { fold(quote, quotes, folded); });
        std::erase_if(quotes, [&](const Quote& quote) { return quote.time && *quote.time + lead_in < finding.time; });
        const std::size_t earlier = quotes.size();
        quotes.insert(quotes.end(), near, recent_.end());
        if (earlier < quotes.size()) {
            quotes[earlier].folded = folded;
            quotes[0].folded = 0;
        }
        place->second = {finding,
                         {quotes.begin(), quotes.end()},
                         static_cast<std::size_t>(std::max<std::ptrdiff_t>(0, after - (std::ssize(recent_) - up_to)))};
    }
}

}  // namespace fbus::render
