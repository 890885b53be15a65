#include "jobs/raw.hpp"

#include <fmt/core.h>

#include "analyze/decoding/exchange_decoder.hpp"
#include "base/glossary.hpp"
#include "core/exchange.hpp"
#include "jobs/raw_exact.hpp"
#include "master/write_plan.hpp"
#include "render/traffic/describe.hpp"
#include "render/traffic/printers.hpp"

namespace fbus::jobs {

RawJob::RawJob(std::uint8_t unit, ByteView pdu, const Options& options)
    : request_(to_bytes(pdu)), repeat_(options.repeat) {
    if (pdu.empty() || pdu.size() > max_pdu) {
        throw Error(Failure::input, fmt::format("raw takes a function code and up to {} bytes of data", max_pdu - 1),
                    "as in " + term("03 000D 0002") + "; the unit and the checksum are added");
    }
    request_.insert(request_.begin(), unit);
    if (unit == broadcast_unit && !is_read_only(request_) && !options.broadcast) {
        throw master::unasked_broadcast();
    }
}

void RawJob::run(master::Master& master, const std::function<void(const master::Answer&)>& take,
                 const std::function<void(ByteView)>& take_rejected) const {
    // What is not known to be read-only may start something, so only the user can ask for it to be repeated.
    const master::Answer answer =
        master.ask(request_, repeat_ || is_read_only(request_) ? master::Repeat::allowed : master::Repeat::never);
    if (!answer.reply.empty()) {
        take(answer);
    } else if (take_rejected && !answer.rejected.empty()) {
        take_rejected(answer.rejected);
    }
    if (!answer.good()) {
        const Error error = master.error_for(request_, answer);
        throw Error(error.failure(),
                    error.what() + std::string{master.write_in_doubt() ? "; the request may have arrived" : ""},
                    error.hint());
    }
}

Results RawJob::rejected_results(const Bus& bus, ByteView rejected) const {
    std::vector<master::Segment> segments = master::split_segments(bus.master_protocol(), rejected);
    // One that fits was rejected as a late reply or an echo, so its values must not be shown.
    std::erase_if(segments, [&](const master::Segment& segment) {
        return segment.kind != master::Segment::Kind::frame || segment.body == request_ ||
               answers(request_, segment.body);
    });
    return segment_results(bus, {}, segments);
}

Results RawJob::results(const Bus& bus, const master::Answer& answer) const {
    analyze::ExchangeDecoder decoding{bus.bindings};
    analyze::Frame frame = decoding.reply(request_, answer.reply);
    const ByteView pdu = ByteView{answer.reply}.subspan(1);
    const std::string words = render::describe(frame);
    const Bytes bytes = frame_of(bus.master_protocol(), answer.reply);
    frame.bytes = bytes;
    frame.offset = frame_of(bus.master_protocol(), request_).size();
    frame.request = analyze::MatchedRequest{.body = request_, .latency = answer.latency};
    frame.findings.clear();
    TextBuffer printed;
    render::json_printer(printed)->on_frame(frame);
    const std::string line = printed.take();

    Results results{.columns = {"pdu", "unit", "text"}, .text = fmt::format("{}\n{}\n", to_spaced_hex(pdu), words)};
    Record& record = results.add().key("").literal(line.substr(1, line.rfind('}') - 1));
    record.cell("pdu", to_hex(pdu)).cell("unit", std::to_string(request_[0])).cell("text", words);
    return results;
}

}  // namespace fbus::jobs
