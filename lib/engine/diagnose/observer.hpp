// Follows the analyzer's frames, junk and pairs on one stream, and adds what goes wrong to the evidence of its bus.
#pragma once

#include <deque>

#include "analyze/events.hpp"
#include "diagnose/evidence.hpp"

namespace fbus::diagnose {

class Observer {
public:
    void on_frame(const analyze::Frame& frame, Evidence& evidence);
    void on_junk(const analyze::Junk& junk, Evidence& evidence);
    void on_finding(const analyze::Finding& finding);
    /// `last_timed_out` says that the program gave up on a last request, which else the input's end may have cut off.
    void finish(Evidence& evidence, bool last_timed_out);

private:
    /// Bytes that are no frame, with no certain silence among them.
    struct Burst {
        Bytes bytes;
        std::size_t line_errors = 0;
        Direction direction = Direction::unknown;
        std::optional<Timestamp> start;
        std::optional<Timestamp> end;
        Duration jitter{};  ///< By how much its times may be late
    };

    /// A request, as the symptom that it becomes if it gets no reply.
    struct Request : Symptom {
        RequestKey key = 0;
        std::uint64_t offset = 0;
        std::optional<Timestamp> end;
        bool open = false;  ///< Neither a reply nor damaged bytes have come for it
        bool without_crc = false;
        bool given_up = false;  ///< By the analyzer
    };

    enum class Last : std::uint8_t { nothing, request, reply, other_frame, damaged };

    void add_part(ByteView bytes, ByteView errors, const analyze::Junk::Part& part, bool bytewise, Evidence& evidence);
    void end_burst(Evidence& evidence, std::optional<Timestamp> next_start, bool unasked_reply_follows);
    bool take_without_crc(const Burst& burst, Evidence& evidence);
    void take_damaged(Symptom symptom, const Burst& burst, Evidence& evidence);
    void take_request(const analyze::ByteRun& run, ByteView body, Evidence& evidence);
    void take_own_request(const analyze::Frame& frame, Evidence& evidence);
    void take_reply(const analyze::Frame& frame, Evidence& evidence);
    void take_unpaired(const analyze::Frame& frame, Evidence& evidence);
    void note_reply(Request& request, ByteView reply, Evidence& evidence);
    void pass(Last what, std::optional<Timestamp> start, std::optional<Timestamp> end);
    [[nodiscard]] Symptom symptom_of(Symptom::Kind kind, const analyze::ByteRun& run, const Evidence& evidence) const;

    Burst burst_;
    Request current_;              ///< The latest request
    std::deque<Request> earlier_;  ///< Those before it that may still be answered
    Last last_ = Last::nothing;    ///< Stray bytes and echoes aside
    std::optional<Timestamp> last_end_;
    Bytes last_damaged_;
    bool damaged_reply_ = false;  ///< Those bytes came in the place of a reply
    Bytes last_reply_;
    std::optional<Symptom> first_damaged_;  ///< The input began with it, perhaps inside a frame
    std::uint64_t passed_ = 0;              ///< Frames and bursts
};

}  // namespace fbus::diagnose
