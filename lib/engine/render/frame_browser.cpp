#include "render/frame_browser.hpp"

#include <fmt/core.h>

#include "base/hex.hpp"
#include "render/field_diagram.hpp"
#include "render/screen_line.hpp"
#include "render/traffic/printers.hpp"

namespace fbus::render {

FrameBrowser::FrameBrowser(TrafficLayout layout, std::bitset<256> units) : units_(units) {
    layout.style = Style{};
    printer_ = text_printer(printed_, layout);
}

analyze::KeptEvent& FrameBrowser::make_room() {
    if (events_.size() < most_kept) {
        events_.push_back(std::make_unique<analyze::KeptEvent>());
    } else {
        events_.push_back(std::move(events_.front()));
        events_.pop_front();
        ++dropped_;
        cursor_ -= cursor_ > 0 ? 1 : 0;
        first_shown_ -= first_shown_ > 0 ? 1 : 0;
    }
    cursor_ = follows_ ? events_.size() - 1 : cursor_;
    return *events_.back();
}

void FrameBrowser::move(const std::function<void(std::size_t, std::size_t&)>& step) {
    remark_.clear();
    if (detail_scroll_) {
        step(page_, *detail_scroll_);
    } else if (!events_.empty()) {
        step(page_, cursor_);
        cursor_ = std::min(cursor_, events_.size() - 1);
        follows_ = cursor_ + 1 == events_.size();
    }
}

void FrameBrowser::go_to_finding(bool forward) {
    const std::size_t size = events_.size();
    remark_ = "no finding here";
    for (std::size_t distance = 1; distance <= size; ++distance) {
        const std::size_t index = (cursor_ + (forward ? distance : size - distance)) % size;
        if (events_[index]->has_finding()) {
            cursor_ = index;
            first_shown_ = index - std::min(index, page_ / 2);
            follows_ = false;
            remark_.clear();
            return;
        }
    }
}

void FrameBrowser::open_or_close() {
    detail_scroll_ = detail_scroll_ || events_.empty() ? std::nullopt : std::optional<std::size_t>{0};
    follows_ = follows_ && !detail_scroll_;
}

std::string FrameBrowser::line_of(const analyze::KeptEvent& event) {
    printed_.clear();
    event.tell(*printer_);
    return std::string{printed_.view().substr(0, printed_.size() - 1)};
}

std::vector<std::string> FrameBrowser::detail_lines(std::size_t columns, Style style) {
    const analyze::KeptEvent& event = *events_.at(cursor_);
    const auto line = [&] { return ScreenLine{columns, style}; };
    std::vector<std::string> lines{line().add(line_of(event), {}, bold_look).text(), ""};
    const analyze::ByteRun* run = event.run();
    if (run == nullptr) {
        return lines;
    }
    if (event.frame() != nullptr) {
        std::ranges::move(field_diagram(*event.frame(), columns, style), std::back_inserter(lines));
    }
    const std::size_t on_a_line = std::max<std::size_t>(1, columns / 3);
    for (std::size_t at = 0; event.frame() == nullptr && at < run->bytes.size(); at += on_a_line) {
        lines.push_back(to_spaced_hex(run->bytes.subspan(at, std::min(on_a_line, run->bytes.size() - at))));
    }
    for (const analyze::Finding& finding : run->findings) {
        lines.push_back(
            line()
                .add(fmt::format("! {}: {}", finding.code.name(), finding.message), tone_of(finding.severity))
                .text());
    }
    return lines;
}

std::vector<std::string> FrameBrowser::lay_out(const std::string& title, const std::string& status, ScreenSize size,
                                               Style style) {
    const auto line = [&] { return ScreenLine{size.columns, style}; };
    page_ = std::max<std::size_t>(size.rows, 3) - 2;
    const std::string place = fmt::format("{}  {}  line {} of {} ", remark_, status,
                                          dropped_ + std::min(cursor_ + 1, events_.size()), dropped_ + events_.size());
    std::vector<std::string> lines{line().spread(" " + title, place, reverse_look).text()};
    if (detail_scroll_) {
        const std::vector<std::string> all = detail_lines(size.columns, style);
        *detail_scroll_ = std::min(*detail_scroll_, all.size() - std::min(all.size(), page_));
        lines.insert(lines.end(), all.begin() + static_cast<std::ptrdiff_t>(*detail_scroll_), all.end());
    } else {
        first_shown_ = std::clamp(first_shown_, cursor_ - std::min(cursor_, page_ - 1), cursor_);
        for (std::size_t index = first_shown_; index < std::min(events_.size(), first_shown_ + page_); ++index) {
            const std::string text = line_of(*events_[index]);
            const auto tone = events_[index]->has_finding() ? std::optional{Style::warning} : std::nullopt;
            lines.push_back(index == cursor_ ? line().spread(text, "", reverse_look).text()
                                             : line().add(text, tone).text());
        }
    }
    lines.resize(page_ + 1);
    lines.push_back(line()
                        .add(fmt::format(" q quit  c table  arrows scroll  enter {}  n/N next/previous finding",
                                         detail_scroll_ ? "close" : "open"),
                             Style::dim)
                        .text());
    lines.resize(size.rows);
    return lines;
}

}  // namespace fbus::render
