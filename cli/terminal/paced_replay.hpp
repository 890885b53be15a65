// A replay, in the table of --top or as lines, at the pace of the capture's clock.
#pragma once

#include "options/views.hpp"
#include "platform/event_loop.hpp"

namespace fbus::cli {

/// With neither --top nor --speed it only looks out for signals.
class PacedReplay {
public:
    /// Make it before the table opens. Throws Error.
    explicit PacedReplay(const Arguments& arguments);

    /// `top` may be null.
    void show_in(Top* top) { top_ = top; }
    /// Calls `feed_all`, then keeps the last picture. Returns when the user leaves.
    void play(const std::function<void()>& feed_all, Pipeline& pipeline);
    /// For `feed_all`: returns when `read` is due.
    void wait_for(const Read& read, Pipeline& pipeline) {
        platform::throw_if_signalled();
        if (loop_) {
            keep_pace(read, pipeline, *loop_);
        }
    }
    /// For a wait for input: throws platform::Interrupted if the user has asked to leave.
    void check();

private:
    void keep_pace(const Read& read, Pipeline& pipeline, platform::EventLoop& loop);

    std::optional<platform::EventLoop> loop_;
    Top* top_ = nullptr;
    double speed_ = 1;
    std::optional<double> position_;  ///< Seconds in the capture
    Timestamp moved_at_{};
    Timestamp checked_at_{};
};

}  // namespace fbus::cli
