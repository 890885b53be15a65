// What is kept from poll to poll, and the way that whole frames take past the buffer, must change no result.
#include <fmt/core.h>

#include <random>

#include "analyze/decoding/block_values.hpp"
#include "core/exchange.hpp"
#include "recorded_events.hpp"

using namespace fbus;
using namespace fbus::analyze;
using namespace fbus::analyze::testing;

namespace {

/// All that the analyzer tells, a line for each event.
class Transcript final : public FlatListener {
public:
    void on_finding(const Finding& finding) override {
        lines.push_back(fmt::format("{} {} {}", finding.offset, finding.code.name(), finding.message));
    }

    std::vector<std::string> lines;
    std::size_t texts_reused = 0;

private:
    static std::string place_of(const ByteRun& run) {
        return fmt::format("{} {} {} {} {}", run.offset, run.time.value_or(never).count(),
                           run.end.value_or(never).count(), static_cast<int>(run.direction), to_hex(run.bytes));
    }
    void take(const Junk& junk) override { lines.push_back(place_of(junk)); }
    void take(const Frame& frame) override {
        std::string text = describe(frame);
        if (frame.kept != nullptr && frame.values.empty()) {
            texts_reused += frame.kept->description.empty() ? 0U : 1U;
            text = frame.kept->description = frame.kept->description.empty() ? text : frame.kept->description;
        }
        const MatchedRequest request = frame.request.value_or(MatchedRequest{});
        lines.push_back(fmt::format("{} {} {} {} {} {} {} {}", place_of(frame), role_name(frame.role), frame.by_silence,
                                    request.offset, request.latency.value_or(never).count(), request.sure,
                                    to_hex(frame.message.value_or(Message{}).data), text));
    }
};

class NoHistory final : public device::History {
public:
    [[nodiscard]] std::optional<Recalled> recall(const device::Point& /*point*/) const override { return {}; }
};

std::vector<std::string> meanings_of(const BlockValues& block) {
    std::vector<std::string> meanings;
    for (const device::Value& value : block.values()) {
        meanings.push_back(fmt::format("{} {} {} {} {}", value.point->name, device::describe_value(value), value.alarm,
                                       value.invalid, to_hex(Bytes{value.raw.begin(), value.raw.end()})));
    }
    return meanings;
}

/// A value of 0 adds nothing, as a flag that is off does in a line.
std::string joined_text(BlockValues& block) {
    return std::string{block.texts().read.get(block.values().size(), [&](std::string& out, std::size_t place) {
        const device::Value& value = block.values()[place];
        out += value.text() == "0" ? "" : device::describe_value(value) + ';';
    })};
}

}  // namespace

TEST_CASE("whole and repeated frames mean what they would by way of the buffer") {
    const unsigned seed = GENERATE(1U, 2U, 3U, 4U);
    std::mt19937 dice{seed};
    const auto one_in = [&](unsigned number) { return dice() % number == 0; };
    const std::vector polls{bytes("04 04 03E8 0007"), bytes("04 03 03F2 0006"),        bytes("04 03 0463 0001"),
                            bytes("07 03 0000 0002"), bytes("07 03 0002 0002"),        bytes("07 01 0300 0018"),
                            bytes("08 03 0000 0002"), bytes("07 10 0010 0001 02 0005")};

    Options options = bound("4=uf-flowmeter");
    Transcript plain;
    Analyzer by_buffer{options, plain};
    options.repeated_frames = std::make_shared<RepeatedFrames>();
    Transcript quick;
    Analyzer by_shortcuts{options, quick};

    Timestamp now{};
    const auto send = [&](const Bytes& body, Direction direction) {
        Bytes frame = with_crc(body);
        if (one_in(150)) {
            frame[dice() % frame.size()] ^= 1U;
        }
        const std::size_t cut = one_in(60) ? 1 + dice() % (frame.size() - 1) : 0;
        now += one_in(40) ? 300us : (one_in(100) ? 4s : Duration{1ms} * (3 + dice() % 30));
        for (const ByteView part : {ByteView{frame}.first(cut), ByteView{frame}.subspan(cut)}) {
            now += LineTiming::of({}).wire_time(part.size());
            // Half the seeds have directions, and a clock of milliseconds.
            Read read{seed % 2 == 0 ? now / 1ms * 1ms : now, seed % 2 == 0 ? direction : Direction::unknown, part};
            by_shortcuts.feed(read);
            const Bytes no_errors(part.size());  // A read that tells of its line errors always goes into the buffer
            read.errors = no_errors;
            by_buffer.feed(read);
        }
    };
    for (std::size_t count = 0; count < 3000; ++count) {
        const Bytes& asked = polls[count % polls.size()];
        send(asked, Direction::sent);
        Bytes reply{asked.begin(), asked.begin() + 6};
        if (is_read(asked[1])) {
            reply = {asked[0], asked[1], static_cast<std::uint8_t>(read_reply_size(asked) - 3)};
            reply.resize(read_reply_size(asked));
            reply.back() = static_cast<std::uint8_t>(one_in(4) ? dice() : 1);
        }
        if (!one_in(150)) {
            send(reply, Direction::received);
        }
    }
    by_buffer.finish();
    by_shortcuts.finish();

    REQUIRE(quick.lines.size() == plain.lines.size());
    const auto [ours, theirs] = std::ranges::mismatch(quick.lines, plain.lines);
    CHECK((ours == quick.lines.end() ? "" : *ours) == (theirs == plain.lines.end() ? "" : *theirs));
    CHECK(quick.texts_reused > 3000);
}

TEST_CASE("values that are brought up to date equal those worked out afresh, for each built-in decoder") {
    std::mt19937 dice{1};
    const NoHistory history;
    const auto never_remembered = [](const device::Point& /*point*/) { return false; };
    for (const device::BuiltIn& built_in : device::built_in_decoders()) {
        const auto decoder = device::Catalog{}.load(built_in.name);
        for (int round = 0; round < 6; ++round) {
            const device::Point& point = decoder->points()[dice() % decoder->points().size()];
            const auto first = static_cast<std::uint16_t>(std::max(point.range.first - 16, 0));
            const device::Range range{point.range.table, first, static_cast<std::uint32_t>(17 + dice() % 24)};
            Bytes data(data_size(range.table, range.count));
            const Block block{range.table, range.first, {range.table, data, range.count}};
            BlockValues kept{*decoder, range, never_remembered};
            for (int change = 0; change < 60; ++change) {
                data[dice() % data.size()] = static_cast<std::uint8_t>(dice() % 2 == 0 ? dice() % 3 : dice());
                BlockValues fresh{*decoder, range, never_remembered};
                for (BlockValues* values : {&kept, &fresh}) {
                    values->load(block);
                    values->update(history);
                }
                CAPTURE(built_in.name, first, to_hex(data));
                REQUIRE(meanings_of(kept) == meanings_of(fresh));
                if (dice() % 3 != 0) {
                    REQUIRE(joined_text(kept) == joined_text(fresh));
                }
            }
        }
    }
}
