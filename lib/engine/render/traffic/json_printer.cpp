#include "core/exchange.hpp"
#include "core/mbap.hpp"
#include "device/spelling.hpp"
#include "render/traffic/describe.hpp"
#include "render/traffic/printers.hpp"
#include "render/traffic/stream_printer.hpp"
#include "render/value_fields.hpp"

namespace fbus::render {
namespace {

/// What the frame's bytes, its request and its decoder say.
void put_meaning(JsonWriter& json, const analyze::Frame& frame) {
    const auto put_range = [&](std::uint16_t address, std::size_t count) {
        json.key("address").number(address).key("count").number(count);
    };
    const std::uint8_t function = frame.body[1];
    const bool reads = returns_values(function);
    if (frame.role == analyze::Role::exception) {
        json.key("exception");
        if (frame.body.size() == 3) {
            json.number(frame.body[2]);
        } else {
            json.null();
        }
    } else if (reads && frame.is_reply()) {
        if (frame.block) {
            put_range(frame.block->address, frame.block->values.size());
        }
    } else if (const auto range = frame.message ? device::range_of(*frame.message) : std::nullopt) {
        put_range(range->first, range->count);
        if (function == fn::read_write) {
            json.key("write_address").number(frame.message->write_address);
        }
    } else {
        json.key("text").string(describe(frame));
    }
    if (frame.block) {
        json.key(holds_bits(frame.block->table) ? "bits" : "registers").numbers(frame.block->values);
    }
    if (frame.decoder != nullptr) {
        json.key("device").string(frame.decoder->name);
    }
}

void put_values(JsonWriter& json, std::span<const device::Value> values) {
    json.key("values").open('[');
    for (const device::Value& value : values) {
        json.open('{').key("name").string(value.point->name);
        put_value_fields(json, value);
        if (value.quality != device::Value::Quality::whole) {
            json.key("raw").numbers(value.raw);
        }
        json.close('}');
    }
    json.close(']');
}

class JsonPrinter final : public StreamPrinter {
public:
    explicit JsonPrinter(TextBuffer& out) : out_(&out) {}

    void on_frame(const analyze::Frame& frame) override {
        JsonWriter json = begin("frame", frame.offset, frame.time);
        json.key("hex").hex(frame.bytes).key("role").word(analyze::role_name(frame.role));
        json.key("unit").number(frame.body[0]).key("function").number(base_function(frame.body[1]));
        if (frame.request) {
            json.key("request").number(frame.request->offset);
            if (frame.request->latency) {
                json.key("latency_ms").milliseconds(*frame.request->latency);
            }
        }
        put_meaning(json, frame);
        if (!frame.values.empty()) {
            put_values(json, frame.values);
        }
        if (frame.protocol == Protocol::tcp) {
            json.key("transaction").number(mbap_transaction(frame.bytes)).key("found_by").word("header");
        } else if (frame.protocol == Protocol::ascii) {
            json.key("found_by").word("ascii");
        } else {
            json.key("found_by").word(frame.by_silence ? "silence" : "recovery");
        }
        end(json, frame);
    }

    void on_junk(const analyze::Junk& junk) override {
        JsonWriter json = begin("junk", junk.offset, junk.time);
        end(json.key("hex").hex(junk.bytes).key("cause").word(junk.cause.name()), junk);
    }

    void on_finding(const analyze::Finding& finding) override {
        JsonWriter json = begin("finding", finding.offset, finding.time);
        json.key("code").word(finding.code.name());
        json.key("severity").word(device::severity_name(finding.severity));
        if (finding.unit) {
            json.key("unit").number(*finding.unit);
        }
        json.key("message").string(finding.message).end_line();
    }

private:
    JsonWriter begin(std::string_view type, std::uint64_t offset, std::optional<Timestamp> time) {
        JsonWriter json{*out_};
        json.open('{').key("type").word(type).key("offset").number(offset).key("time");
        put_stream(time ? json.seconds(*time) : json.null());
        return json;
    }

    /// Ends the line of `run`, and adds one for each of its findings.
    void end(JsonWriter& json, const analyze::ByteRun& run) {
        if (run.direction != Direction::unknown) {
            json.key("direction").word(run.direction == Direction::sent ? "sent" : "received");
        }
        json.end_line();
        for (const analyze::Finding& finding : run.findings) {
            on_finding(finding);
        }
    }

    TextBuffer* out_;
};

}  // namespace

std::unique_ptr<View> json_printer(TextBuffer& out) {
    return std::make_unique<JsonPrinter>(out);
}

}  // namespace fbus::render
