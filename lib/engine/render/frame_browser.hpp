// The latest traffic as a list to scroll through, in which a frame opens to show its fields.
#pragma once

#include <bitset>
#include <deque>

#include "analyze/kept_event.hpp"
#include "base/screen_size.hpp"
#include "render/output_format.hpp"
#include "render/view.hpp"

namespace fbus::render {

/// The cursor follows the newest line until it is moved up.
class FrameBrowser final : public analyze::Listener {
public:
    static constexpr std::size_t most_kept = 20'000;

    /// It keeps only the traffic of `units`, or all if there is none.
    FrameBrowser(TrafficLayout layout, std::bitset<256> units);

    void on_frame(const analyze::Frame& frame) override { add(frame); }
    void on_junk(const analyze::Junk& junk) override { add(junk); }
    void on_finding(const analyze::Finding& finding) override { add(finding); }

    /// `step` gets the lines on a page, and a place to change: the cursor, or the scroll of an open frame.
    void move(const std::function<void(std::size_t page, std::size_t& place)>& step);
    /// The next or the previous. It goes round at the ends.
    void go_to_finding(bool forward);
    void open_or_close();

    std::vector<std::string> lay_out(const std::string& title, const std::string& status, ScreenSize size, Style style);

private:
    template <typename Event>
    void add(const Event& event) {
        if (units_.none() || (event.unit && units_[*event.unit])) {
            make_room().keep(event);
        }
    }
    analyze::KeptEvent& make_room();
    std::string line_of(const analyze::KeptEvent& event);
    std::vector<std::string> detail_lines(std::size_t columns, Style style);

    std::bitset<256> units_;
    TextBuffer printed_;
    std::unique_ptr<View> printer_;
    std::deque<std::unique_ptr<analyze::KeptEvent>> events_;
    std::uint64_t dropped_ = 0;
    std::size_t cursor_ = 0;
    std::size_t first_shown_ = 0;
    std::size_t page_ = 20;                     ///< Until it is first drawn
    std::optional<std::size_t> detail_scroll_;  ///< While a frame is open
    bool follows_ = true;
    std::string remark_;
};

}  // namespace fbus::render
