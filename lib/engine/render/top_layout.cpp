#include "render/top_layout.hpp"

#include <fmt/format.h>

#include <cmath>
#include <functional>

#include "base/quantities.hpp"
#include "base/text.hpp"
#include "render/screen_line.hpp"
#include "render/traffic/printers.hpp"

namespace fbus::render {
namespace {

using stats::LiveState;

constexpr std::size_t value_indent = 5;

/// Five characters at most.
std::string short_count(std::uint64_t count) {
    for (const std::string_view prefix : {"", "k", "M", "G"}) {
        if (count < (prefix.empty() ? 100'000U : 10'000U)) {
            return fmt::format("{}{}", count, prefix);
        }
        count /= 1000;
    }
    return "many";
}

std::string short_age(Duration age) {
    const double seconds = std::max(0.0, to_seconds(age));
    if (seconds < 100) {
        return fmt::format("{:.{}f}s", seconds, seconds < 9.95 ? 1 : 0);
    }
    return seconds < 6000 ? fmt::format("{:.0f}m", seconds / 60) : fmt::format("{:.0f}h", seconds / 3600);
}

class TopLayout {
public:
    TopLayout(const LiveState& live, TopState& state, ScreenSize size, Style style)
        : live_(&live),
          state_(&state),
          size_(size),
          style_(style),
          name_width_(std::clamp<std::size_t>(size.columns, 70, 94) - 62) {
        for (const auto& [number, unit] : live.units()) {
            if (state.units.none() || state.units[number]) {
                gather(number, unit);
            }
        }
        std::stable_partition(units_.begin(), units_.end(), std::mem_fn(&Shown::alarmed));
        std::ranges::stable_sort(alarms_, std::greater{}, [](const auto& one) { return one.second->alarm->severity; });
    }

    std::vector<std::string> lines() {
        std::vector<std::string> lines{heading()};
        add_alarms(lines);
        lines.push_back(
            line()
                .add(fmt::format("unit {:{}} {:>6} {:>6} {:>7} {:>7} {:>7} {:>5} {:>5} {:>6}", "device", name_width_,
                                 "req/s", "asked", "p50 ms", "max ms", "timeout", "exc", "bad", "heard"),
                     {}, bold_look)
                .text());
        const std::size_t findings = size_.rows / 6;
        state_->page = size_.rows - std::min(size_.rows - 1, lines.size() + findings + 2);
        const std::vector<Row> rows = table_rows();
        state_->scroll = std::min(state_->scroll, rows.size() - std::min(rows.size(), state_->page));
        for (std::size_t at = state_->scroll; at < state_->scroll + state_->page; ++at) {
            lines.push_back(at >= rows.size() ? "" : draw(rows[at]));
        }
        if (rows.empty()) {
            lines[lines.size() - state_->page] =
                line().add(live_->statistics().bytes == 0 ? "     nothing heard yet" : "     no frames yet").text();
        }
        lines.push_back(totals(rows.size()));
        add_findings(lines, findings);
        lines.push_back(footer());
        lines.resize(size_.rows);
        return lines;
    }

private:
    struct Shown {
        std::uint8_t number = 0;
        const LiveState::Unit* unit = nullptr;
        std::vector<const LiveState::Entry*> values;
        bool alarmed = false;
    };
    /// A unit's own row, or a row of its values.
    struct Row {
        const Shown* of = nullptr;
        std::span<const LiveState::Entry* const> values;
        std::size_t more = 0;
    };

    [[nodiscard]] ScreenLine line() const { return {size_.columns, style_}; }

    void gather(std::uint8_t number, const LiveState::Unit& unit) {
        Shown& shown = units_.emplace_back(Shown{number, &unit});
        for (const auto& [key, entry] : unit.values) {
            if (entry.alarm != nullptr) {
                alarms_.emplace_back(number, &entry);
                shown.alarmed = true;
            }
            if (!entry.is_flag || entry.alarm != nullptr) {
                shown.values.push_back(&entry);
            }
        }
        if (state_->values == TopState::Values::fitted) {
            std::stable_partition(shown.values.begin(), shown.values.end(),
                                  std::mem_fn(&LiveState::Entry::changed_ever));
        }
        std::stable_partition(shown.values.begin(), shown.values.end(),
                              [](const LiveState::Entry* entry) { return entry->alarm != nullptr; });
    }

    /// At most `most` rows; the last says how many values are left.
    void add_value_rows(std::vector<Row>& rows, const Shown& shown, std::size_t most) const {
        constexpr std::size_t room_for_more = 11;
        std::span<const LiveState::Entry* const> left = shown.values;
        for (std::size_t row = 1; row <= most && !left.empty(); ++row) {
            std::size_t count = 0;
            for (std::size_t used = value_indent; count < left.size(); ++count) {
                used += display_width(left[count]->name) + display_width(left[count]->text) + 3;
                if (count > 0 && used + (row == most && count + 1 < left.size() ? room_for_more : 0) > size_.columns) {
                    break;
                }
            }
            rows.push_back({&shown, left.first(count), row == most ? left.size() - count : 0});
            left = left.subspan(count);
        }
    }

    [[nodiscard]] std::vector<Row> rows_with(std::size_t most) const {
        std::vector<Row> rows;
        for (const Shown& shown : units_) {
            rows.push_back({&shown});
            add_value_rows(rows, shown, most);
        }
        return rows;
    }

    [[nodiscard]] std::vector<Row> table_rows() const {
        if (state_->values != TopState::Values::fitted) {
            return rows_with(state_->values == TopState::Values::all ? SIZE_MAX : 0);
        }
        std::size_t most = 1;
        while (most < state_->page && rows_with(most + 1).size() <= state_->page) {
            ++most;
        }
        return rows_with(most);
    }

    [[nodiscard]] std::string draw(const Row& row) const {
        if (row.values.empty()) {
            return draw_unit(*row.of);
        }
        ScreenLine out = line();
        out.add(std::string(value_indent, ' '));
        const auto stale = row.of->unit->silent ? std::optional{Style::dim} : std::nullopt;
        for (const LiveState::Entry* entry : row.values) {
            const bool fresh = live_->is_fresh(*entry);
            const auto alarm = entry->alarm != nullptr ? std::optional{tone_of(entry->alarm->severity)} : std::nullopt;
            out.add(entry->name + ' ', alarm.value_or(Style::dim))
                .add(entry->text, alarm ? alarm : stale, fresh ? reverse_look : "");
            out.add(fresh ? "* " : "  ");
        }
        if (row.more > 0) {
            out.add(fmt::format("+{} more", row.more), Style::dim);
        }
        return out.text();
    }

    [[nodiscard]] std::string draw_unit(const Shown& shown) const {
        const stats::UnitTally& tally = live_->statistics().units().at(shown.number);
        const auto milliseconds = [&](Duration time) {
            const double number = to_milliseconds(time);
            return tally.latency.count() == 0 ? "-" : fmt::format("{:.{}f}", number, number < 1000 ? 1 : 0);
        };
        const std::string_view unnamed = shown.number == broadcast_unit ? "broadcast" : "";
        std::string name = clipped(tally.decoder != nullptr ? tally.decoder->name : unnamed, name_width_);
        name.append(name_width_ - display_width(name), ' ');
        const auto rate = live_->rate(*shown.unit);
        const auto trouble = [](bool any) { return any ? std::optional{Style::bad} : std::nullopt; };
        ScreenLine out = line();
        out.add(fmt::format("{:4} {}", shown.number, name), trouble(shown.alarmed), bold_look);
        out.add(fmt::format(" {:>6} {:>6} {:>7} {:>7}", rate ? fmt::format("{:.1f}", *rate) : "-",
                            short_count(tally.requests), milliseconds(tally.latency.percentile(50)),
                            milliseconds(tally.latency.most())));
        out.add(fmt::format(" {:>7}", short_count(tally.timeouts)), trouble(tally.timeouts > 0));
        out.add(fmt::format(" {:>5}", short_count(tally.exceptions)), trouble(tally.exceptions > 0));
        out.add(fmt::format(" {:>5}", short_count(tally.damaged)), trouble(tally.damaged > 0));
        std::string heard = tally.replies == 0 && shown.number != broadcast_unit ? "never" : "-";
        if (const auto now = live_->now(); now && tally.last_heard) {
            heard = short_age(*now - *tally.last_heard);
        }
        return out.add(fmt::format(" {:>6}", heard), trouble(shown.unit->silent)).text();
    }

    [[nodiscard]] std::string heading() const {
        std::string right = "  " + format_line(live_->statistics().line());
        if (const auto now = live_->now()) {
            const auto seconds = std::chrono::floor<std::chrono::seconds>(*now).count();
            right += fmt::format("  {}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
        }
        right += state_->status.empty() ? " " : "  " + state_->status + ' ';
        return line().spread(" fbus  " + state_->title, right, reverse_look).text();
    }

    void add_alarms(std::vector<std::string>& lines) const {
        const std::size_t most = std::max<std::size_t>(1, size_.rows / 8);
        for (std::size_t at = 0; at < std::min(most, alarms_.size()); ++at) {
            const auto& [unit, entry] = alarms_[at];
            const std::string more =
                at + 1 == most && alarms_.size() > most ? fmt::format(" (+{} more)", alarms_.size() - most) : "";
            const std::string text = fmt::format("ALARM unit {}: {} ({})", unit, entry->alarm->says, entry->name);
            lines.push_back(line()
                                .add(clipped(text, size_.columns - std::min(size_.columns, more.size())) + more,
                                     tone_of(entry->alarm->severity), bold_look)
                                .text());
        }
    }

    [[nodiscard]] std::string totals(std::size_t rows) const {
        constexpr std::size_t bar = 10;
        std::string text = " bus load unknown with no clock";
        if (const auto load = live_->load()) {
            const auto full = static_cast<std::size_t>(std::ceil(*load * bar));
            text = fmt::format(" bus load {:3.0f} % [{:{}}]", *load * 100, std::string(full, '#'), bar);
        }
        const stats::Statistics& statistics = live_->statistics();
        text += fmt::format("  {} frames  {} junk bytes", short_count(statistics.frames),
                            short_count(statistics.junk_bytes));
        const std::string place = fmt::format(" {}-{}/{} ", state_->scroll + 1, state_->scroll + state_->page, rows);
        return line().spread(text, rows > state_->page ? place : "", reverse_look).text();
    }

    void add_findings(std::vector<std::string>& lines, std::size_t most) const {
        const std::size_t end = lines.size() + most;
        const bool overflowed = std::ranges::any_of(units_, [](const Shown& one) { return one.unit->overflowed; });
        if (!state_->notice.empty() || overflowed) {
            const std::string_view full = "there are more values than the table keeps";
            lines.push_back(line().add(state_->notice.empty() ? full : state_->notice, Style::warning).text());
        }
        for (const auto& [finding, count] : live_->findings()) {
            if (state_->units.any() && finding.unit && !state_->units[*finding.unit]) {
                continue;
            }
            TextBuffer place;
            append_place(place, finding.time, finding.offset, state_->time_label);
            ScreenLine out = line();
            out.add(place.view(), Style::dim).add(finding.unit ? fmt::format(" {:3} ", *finding.unit) : "     ");
            out.add(finding.code.name(), tone_of(finding.severity));
            out.add(count > 1 ? " x" + short_count(count) : "").add(": " + printable(finding.message));
            lines.push_back(out.text());
        }
        if (live_->findings().empty()) {
            lines.push_back(line().add(" no findings", Style::good).text());
        }
        lines.resize(end);
    }

    [[nodiscard]] std::string footer() const {
        constexpr std::array<std::string_view, 3> next{"all", "no", "some"};
        return line()
            .add(fmt::format(" q quit  space pause  c frames  arrows scroll  v {} values  {}* changed",
                             next.at(static_cast<std::size_t>(state_->values)), state_->replay ? "+/- speed  " : ""),
                 Style::dim)
            .text();
    }

    const LiveState* live_;
    TopState* state_;
    ScreenSize size_;
    Style style_;
    std::size_t name_width_;
    std::vector<Shown> units_;
    std::vector<std::pair<std::uint8_t, const LiveState::Entry*>> alarms_;
};

}  // namespace

std::vector<std::string> lay_out_top(const LiveState& live, TopState& state, ScreenSize size, Style style) {
    return TopLayout{live, state, size, style}.lines();
}

}  // namespace fbus::render
