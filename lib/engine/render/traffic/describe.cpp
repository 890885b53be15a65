#include "render/traffic/describe.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/append.hpp"
#include "base/hex.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"
#include "core/exchange.hpp"
#include "core/records.hpp"
#include "device/spelling.hpp"
#include "device/vendor_protocols.hpp"

namespace fbus::render {
namespace {

using analyze::Frame;
using analyze::Role;

void append_range(TextBuffer& out, Table table, std::uint16_t address, std::uint32_t count) {
    out += table_name(table);
    out += ' ';
    device::append_reference(out, {table, address, std::clamp<std::uint32_t>(count, 1, address_space - address)});
    if (count == 0 || count > address_space - address) {
        fmt::format_to(std::back_inserter(out), " (count {})", count);
    }
}

void append_block(TextBuffer& out, const Block& block) {
    device::append_reference(out,
                             {block.table, block.address, std::max<std::uint32_t>(1, device::range_of(block).count)});
    out += block.values.empty() || holds_bits(block.table) ? " =" : " = ";
    if (!holds_bits(block.table)) {
        append_numbers(out, block.values, ' ');
        return;
    }
    for (std::size_t index = 0; index < block.values.size(); ++index) {
        if (index % 8 == 0) {
            out += ' ';
        }
        out += block.values[index] != 0 ? '1' : '0';
    }
}

bool gives_scale(const device::Point& point, const Frame& frame) {
    return std::any_of(frame.values.begin(), frame.values.end(), [&](const device::Value& other) {
        const auto& sources = other.point->scale_from;
        return std::any_of(sources.begin(), sources.end(), [&](const device::ScaleSource& source) {
            return source.decimals == point.name || source.exponent == point.name || source.uom == point.name;
        });
    });
}

/// A line of many values leaves out bits that are 0, and fields that only give another value's scale.
bool is_shown(const device::Value& value, const Frame& frame, bool written) {
    const device::Point& point = *value.point;
    if (point.is_flag || (!written && point.width > 1 && gives_scale(point, frame))) {
        return false;
    }
    const auto* bit = point.is_bit() ? std::get_if<Decimal>(&value.content) : nullptr;
    return written || value.alarm || bit == nullptr || bit->digits() != 0;
}

void append_values(TextBuffer& out, const Frame& frame, bool written) {
    bool any = false;
    for (const device::Value& value : frame.values) {
        if (frame.values.size() == 1 || is_shown(value, frame, written)) {
            if (std::exchange(any, true)) {
                (out += ' ') += ' ';
            }
            (out += value.point->name) += ' ';
            if (written) {
                out += "= ";
            }
            append_value(out, value);
        }
    }
    if (any) {
        return;
    }
    if (frame.values.size() > 1 && !frame.values[0].point->is_flag) {
        out.append(frame.values.front().point->name).append(" to ").append(frame.values.back().point->name) += " all 0";
    } else {
        append_block(out, *frame.block);
    }
}

/// Null unless the frame fits a vendor's protocol, and its unit's decoder, if any, has that function.
const device::VendorProtocol* vendor_protocol_of(const Frame& frame) {
    const device::VendorProtocol* vendor = device::find_vendor_protocol(base_function(frame.body[1]));
    const bool fits = vendor != nullptr && vendor->side_of(frame.body) &&
                      (frame.decoder == nullptr || frame.decoder->rules.vendor_functions.contains(vendor->function));
    return fits ? vendor : nullptr;
}

void append_fields(TextBuffer& out, const Frame& frame, const Message& message) {
    const auto to = std::back_inserter(out);
    const bool request = !frame.is_reply();
    ByteView objects = request ? ByteView{} : device_objects(message);
    if (message.function == fn::diagnostics) {
        fmt::format_to(to, " {}",
                       message.sub_function == diagnostics_loopback
                           ? "loopback"
                           : fmt::format("sub-function {}", message.sub_function));
    } else if (message.function == fn::mask_write) {
        fmt::format_to(to, " {} and {:04X} or {:04X}", device::reference_spelling({Table::holding, message.address}),
                       message.value, message.or_mask);
    } else if (message.function == fn::read_fifo && request) {
        fmt::format_to(to, " at {}", device::reference_spelling({Table::holding, message.address}));
    } else if (message.function == fn::event_counter && !request) {
        fmt::format_to(to, " {}{}", message.count, message.value != 0 ? ", busy" : "");
    } else if (!objects.empty()) {
        while (const auto object = take_device_object(objects)) {
            fmt::format_to(to, "  {} \"{}\"", object->id, wire_text(object->text));
        }
        constexpr std::uint8_t more_follows = 0xFF;
        out += message.data[3] == more_follows ? fmt::format("  more follows, from object {}", message.data[4]) : "";
        return;
    }
    if (!message.data.empty()) {
        out += "  ";
        append_spaced_hex(out, message.data);
    }
}

void append_other(TextBuffer& out, const Frame& frame) {
    const std::string title = function_title(frame);
    out += title.empty() ? fmt::format("function {:02X}", frame.body[1]) : title;
    if (const device::VendorProtocol* vendor = vendor_protocol_of(frame)) {
        out += vendor->details(frame.body);
    } else if (frame.message) {
        append_fields(out, frame, *frame.message);
    } else {
        out += "  ";
        append_spaced_hex(out, frame.body.subspan(2));
    }
}

void append_write(TextBuffer& out, const Frame& frame) {
    if (frame.values.empty()) {
        out += table_name(frame.block->table);
        out += ' ';
    }
    append_values(out, frame, true);
}

void append_request(TextBuffer& out, const Frame& frame) {
    const std::uint8_t function = frame.body[1];
    if (frame.message && returns_values(function)) {
        out += "read ";
        append_range(out, table_of(function).value_or(Table::holding), frame.message->address, frame.message->count);
        if (frame.block) {
            out += " after a write of ";
            append_write(out, frame);
        }
    } else if (frame.block) {
        out += "write ";
        append_write(out, frame);
    } else if (frame.message && is_write(function)) {
        out += "write ";
        append_range(out, table_of(function).value_or(Table::holding), frame.message->address, 1);
        out += ", outside the specification: ";
        append_spaced_hex(out, frame.body.subspan(4));
    } else {
        append_other(out, frame);
    }
}

void append_reply(TextBuffer& out, const Frame& frame) {
    const std::uint8_t function = frame.body[1];
    if (is_write(function) && frame.message && frame.request && frame.request->sure) {
        out += "done";
    } else if (is_write(function) && frame.message) {
        out += "confirms a write to ";
        const bool several = !mirrors_request(frame.body);
        append_range(out, table_of(function).value_or(Table::holding), frame.message->address,
                     several ? frame.message->count : 1);
        out += several ? "" : fmt::format(" of {}", frame.message->value);
    } else if (frame.block) {
        append_values(out, frame, false);
    } else if (frame.message && returns_values(function)) {
        fmt::format_to(std::back_inserter(out),
                       "{} data, address unknown:  ", table_name(table_of(function).value_or(Table::holding)));
        append_spaced_hex(out, frame.message->data);
    } else {
        append_other(out, frame);
    }
}

}  // namespace

std::string function_title(const Frame& frame) {
    const std::uint8_t function = base_function(frame.body[1]);
    if (const device::VendorProtocol* vendor = vendor_protocol_of(frame)) {
        return vendor->title(frame.body);
    }
    if (frame.decoder != nullptr) {
        const auto& vendors = frame.decoder->rules.vendor_functions;
        if (const auto vendor = vendors.find(function); vendor != vendors.end()) {
            const std::string_view sub = vendor->second.sub_function_name(frame.body.subspan(2));
            return sub.empty() ? vendor->second.name : fmt::format("{}: {}", vendor->second.name, sub);
        }
    }
    if (function == fn::encapsulated && !is_exception(frame.body[1]) && frame.body.size() > 2 &&
        frame.body[2] != mei_device_id) {
        constexpr std::uint8_t mei_canopen = 0x0D;
        return frame.body[2] == mei_canopen ? "CANopen general reference" : "encapsulated interface";
    }
    return std::string{function_name(function)};
}

void append_description(TextBuffer& out, const Frame& frame) {
    if (!frame.block && !frame.values.empty() &&
        (frame.role == Role::request || is_read(frame.body[1]))) {  // Wide registers
        out += frame.is_reply() ? "" : "write ";
        for (const device::Value& value : frame.values) {
            out += fmt::format("{}{} {}", &value == frame.values.data() ? "" : "  ", value.point->name,
                               frame.is_reply() ? "" : "= ");
            append_value(out, value);
        }
    } else if (frame.role == Role::request) {
        append_request(out, frame);
    } else if (frame.role == Role::response) {
        append_reply(out, frame);
    } else if (frame.role == Role::exception) {
        out += describe_exception(frame.body);
    } else if (frame.role == Role::echo) {
        out += "echo of the request";
    } else {
        append_other(out, frame);
    }
}

std::string describe(const Frame& frame) {
    TextBuffer text;
    append_description(text, frame);
    return text.take();
}

}  // namespace fbus::render
