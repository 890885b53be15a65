// The readers of captures and logs. The network, USB and sigrok targets build a sound container round their input, so
// that the fuzzer spends its time on what lies inside.
#include <zlib.h>

#include <map>

#include "analyze/analyzer.hpp"
#include "capture/byte_order.hpp"
#include "capture/reader.hpp"
#include "capture/writer.hpp"
#include "fuzz/refusals.hpp"

namespace fbus::fuzz {
namespace {

using capture::slice;

/// One stream, with the analyzer that a replay would give it.
class StreamCheck final : private analyze::Listener {
public:
    explicit StreamCheck(const capture::Header& header)
        : has_clock_(header.has_clock), analyzer_({.resolution = header.resolution, .medium = header.medium}, *this) {}

    void feed(const Read& read) {
        ensure(read.errors.empty() || read.errors.size() == read.bytes.size(), "each byte has its error mark");
        ensure(read.time.has_value() == has_clock_, "the header tells whether reads have times");
        ensure(read.time.value_or(latest_) >= latest_, "time is not negative and never falls");
        latest_ = read.time.value_or(latest_);
        fed_ += read.bytes.size();
        analyzer_.feed(read);
    }

    void finish() {
        analyzer_.finish(true);
        ensure(told_ == fed_, "each byte is told once");
    }

private:
    void count(const analyze::ByteRun& run) {
        ensure(run.offset == told_, "a stream's offsets count its own bytes");
        told_ += run.bytes.size();
    }
    void on_frame(const analyze::Frame& frame) override { count(frame); }
    void on_junk(const analyze::Junk& junk) override { count(junk); }
    void on_finding(const analyze::Finding& finding) override { ensure_printable(finding.message); }

    bool has_clock_;
    analyze::Analyzer analyzer_;
    Timestamp latest_{};
    std::uint64_t fed_ = 0;
    std::uint64_t told_ = 0;
};

struct Recording {
    Bytes bytes;        ///< Of the first stream
    std::string saved;  ///< The same as a .fbus file
};

Recording read_recording(const std::string& content, const std::string& format) {
    constexpr std::size_t enough = 20'000;  // A small gzip file can hold far more
    const auto reader = capture::open_memory(
        content, "in", {.format = format, .notice = ensure_printable, .explain = ensure_printable});
    Recording recording;
    OutputFile file([&](std::string_view text) { recording.saved += text; });
    capture::FbusWriter writer(file, reader->header());
    std::map<std::uint64_t, std::optional<StreamCheck>> streams;
    const auto* read = reader->next();
    for (const capture::StreamPointer first = read != nullptr ? read->stream : nullptr; read != nullptr;
         read = reader->next()) {
        const auto [place, fresh] = streams.try_emplace(read->stream ? read->stream->number : 0);
        auto& check = place->second;
        if (fresh) {
            ensure(!read->bytes.empty(), "a stream begins with bytes");
            ensure_printable(read->stream ? read->stream->name + read->stream->bus : "");
            check.emplace(read->stream ? read->stream->header : reader->header());
        }
        if (!check || (read->bytes.empty() && !read->stream)) {
            ensure(false, "only a named stream ends, and nothing follows its end");
        } else if (read->bytes.empty()) {
            check->finish();
            check.reset();
        } else {
            check->feed(*read);
        }
        if (read->stream == first) {
            recording.bytes.insert(recording.bytes.end(), read->bytes.begin(), read->bytes.end());
            writer.write(*read);
        }
        if (recording.bytes.size() > enough + content.size()) {
            break;
        }
    }
    for (auto& [number, check] : streams) {
        if (check) {
            check->finish();
        }
    }
    file.flush();
    return recording;
}

void check_recording(const std::string& content, const std::string& format = {}) {
    Recording first;
    if (!accepted([&] { first = read_recording(content, format); })) {
        return;
    }
    ensure(!first.bytes.empty(), "an input with no bus bytes is refused");
    const Recording second = read_recording(first.saved, {});
    ensure(second.bytes == first.bytes && second.saved == first.saved, "a saved capture reads back the same");
}

std::string little(std::uint64_t number, std::size_t size) {
    std::string bytes;
    for (std::size_t at = 0; at < size; ++at) {
        bytes += static_cast<char>(at < sizeof number ? number >> (8 * at) : 0);
    }
    return bytes;
}

/// The first byte picks the link type. Each packet is a step of time, a size and that many bytes.
std::string pcap_from(ByteView data, const std::vector<unsigned>& links) {
    const unsigned link = links.at(capture::number_at<std::uint8_t>(data, 0) % links.size());
    std::string file = little(0xA1B2C3D4, 4) + little(0x40002, 12) + little(0xFFFF, 4) + little(link, 4);
    std::uint64_t micro = 0;
    for (data = slice(data, 1); data.size() > 2; data = slice(data, 2U + data[1])) {
        const ByteView packet = slice(data, 2, data[1]);
        micro += std::uint64_t{data[0]} * data[0] * data[0];
        file += little(micro / 1'000'000, 4) + little(micro % 1'000'000, 4) + little(packet.size(), 4) +
                little(packet.size(), 4) + text_of(packet);
    }
    return file;
}

std::string stored_zip(const std::vector<std::pair<std::string, std::string>>& entries) {
    std::string file;
    std::string directory;
    for (const auto& [name, content] : entries) {
        const auto crc = crc32(0, capture::as_bytes(content).data(), static_cast<uInt>(content.size()));
        const std::string facts = little(20, 10) + little(crc, 4) + little(content.size(), 4) +
                                  little(content.size(), 4) + little(name.size(), 4);
        directory.append("PK\x01\x02")
            .append(little(20, 2))
            .append(facts)
            .append(little(0, 10))
            .append(little(file.size(), 4))
            .append(name);
        file.append("PK\x03\x04").append(facts).append(name).append(content);
    }
    return file + directory + "PK\x05\x06" + little(0, 4) + little(entries.size(), 2) + little(entries.size(), 2) +
           little(directory.size(), 4) + little(file.size(), 6);
}

}  // namespace

void fuzz_capture(ByteView data) {
    check_recording(text_of(data));
}

void fuzz_log(ByteView data) {
    check_recording(text_of(data), "log");
    check_recording(text_of(data), "hex");
}

void fuzz_network(ByteView data) {
    check_recording(pcap_from(data, {101, 1, 113, 276, 0, 252}));
}

void fuzz_usb(ByteView data) {
    check_recording(pcap_from(data, {249, 189, 220}));
}

/// Up to a zero byte comes the end of the metadata. After it, each byte has the levels of two channels and their
/// length.
void fuzz_sigrok(ByteView data) {
    const ByteView text{data.begin(), std::ranges::find(data, 0)};
    std::string samples;
    for (const std::uint8_t byte : slice(data, text.size() + 1)) {
        samples.append(byte / 4U + 1, static_cast<char>(byte % 4));
    }
    const std::string metadata =
        "[device 1]\ncapturefile=logic-1\ntotal probes=2\nsamplerate=38400 Hz\n" + text_of(text);
    check_recording(stored_zip({{"version", "2"},
                                {"metadata", metadata},
                                {"logic-1-1", samples.substr(0, samples.size() / 2)},
                                {"logic-1-2", samples.substr(samples.size() / 2)}}));
}

}  // namespace fbus::fuzz
