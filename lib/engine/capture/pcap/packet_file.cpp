#include "capture/pcap/packet_file.hpp"

#include <fmt/core.h>

#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"
#include "capture/header_text.hpp"
#include "capture/pcap/layout.hpp"
#include "capture/timeline.hpp"

namespace fbus::capture::pcap {
namespace {

constexpr std::uint32_t microsecond_magic = 0xA1B2C3D4;
constexpr std::uint32_t nanosecond_magic = 0xA1B23C4D;
constexpr std::uint32_t long_header_magic = 0xA1B2CD34;  ///< Some routers' tcpdump adds 8 bytes to each record
constexpr std::size_t pcap_header_size = 24;
constexpr std::size_t block_frame_size = 12;  ///< The type, and the length at both ends
constexpr std::uint32_t obsolete_packet_block = 2;
constexpr std::uint32_t simple_packet_block = 3;
constexpr std::uint16_t time_offset_option = 14;

bool is_pcap_magic(std::uint32_t magic) {
    return magic == microsecond_magic || magic == nanosecond_magic || magic == long_header_magic;
}

bool is_section(ByteView start) {
    return number_at<std::uint32_t>(start, 0) == section_block;
}

ByteOrder order_of_section(ByteView start) {
    return number_at<std::uint32_t>(start, 8) == byte_order_magic ? ByteOrder::big : ByteOrder::little;
}

template <typename Visit>
void for_each_option(ByteView options, ByteOrder order, Visit visit) {
    while (const auto code = number_at<std::uint16_t>(options, 0, order)) {
        const ByteView value = slice(options, 4, number_at<std::uint16_t>(options, 2, order));
        visit(code, value);
        options = slice(options, 4 + padded(value.size()));
    }
}

/// The whole lines of a comment that is a header of ours. Other programs append their own text to it.
std::string own_header_in(ByteView comment) {
    const std::string_view text = as_text(comment);
    return std::string{is_signature(text.substr(0, text.find('\n'))) ? text.substr(0, text.rfind('\n')) : ""};
}

std::string label_of(ByteView value) {
    constexpr std::size_t longest_label = 200;
    const std::string_view text = as_text(slice(value, 0, longest_label));
    return std::string{trim(text.substr(0, text.find('\0')))};
}

WallTime wall_time(std::uint64_t seconds, Duration fraction, std::int64_t offset) {
    const std::int64_t latest = latest_time.count();
    const auto whole = static_cast<std::int64_t>(std::min(seconds, static_cast<std::uint64_t>(latest)));
    return WallTime{
        std::chrono::seconds{std::clamp<std::int64_t>(whole + std::clamp(offset, -latest, latest), 0, latest)} +
        std::min(fraction, Duration{999'999'999})};
}

WallTime time_of_ticks(std::uint64_t ticks, const Interface& interface) {
    constexpr std::uint64_t nanoseconds = 1'000'000'000;
    const std::uint64_t per_second = interface.ticks_per_second;
    const std::uint64_t rest = ticks % per_second;
    const std::uint64_t fraction =
        per_second <= 16 * nanoseconds
            ? rest * nanoseconds / per_second
            : static_cast<std::uint64_t>(std::round(static_cast<double>(rest) / static_cast<double>(per_second) * 1e9));
    return wall_time(ticks / per_second, Duration{fraction}, interface.time_offset);
}

}  // namespace

bool PacketFile::has_magic(std::string_view start) {
    const ByteView bytes = as_bytes(start);
    if (is_section(bytes)) {
        return bytes.size() < block_frame_size ||
               number_at<std::uint32_t>(bytes, 8, order_of_section(bytes)) == byte_order_magic;
    }
    return is_pcap_magic(number_at<std::uint32_t>(bytes, 0)) ||
           is_pcap_magic(number_at<std::uint32_t>(bytes, 0, ByteOrder::little));
}

template <typename... Numbers>
void PacketFile::fail(const char* format, Numbers... numbers) const {
    const std::string why = fmt::format(fmt::runtime(format), numbers...);
    throw Error(Failure::input,
                container_ == Container::unknown
                    ? fmt::format("{}: cannot be read as pcap or pcapng: {}", file_->name(), why)
                    : fmt::format("{}: damaged after {}: {}", file_->name(), counted(packets_, "packet"), why));
}

std::size_t PacketFile::record_size() const {
    const ByteView start = as_bytes(file_->buffered());
    if (start.size() < block_frame_size) {
        return block_frame_size;
    }
    const bool at_header = container_ == Container::unknown || (container_ == Container::pcapng && is_section(start));
    if (at_header && !has_magic(file_->buffered())) {
        fail("a header has no magic number");
    }
    if (container_ == Container::unknown && !is_section(start)) {
        return pcap_header_size;
    }
    const bool block = container_ != Container::pcap;
    const auto size = number_at<std::uint32_t>(start, block ? 4 : 8, at_header ? order_of_section(start) : order_);
    if (size > longest_record) {
        fail("a record of {} bytes is over the limit of {} MiB", size, longest_record >> 20U);
    }
    if (block && (size < block_frame_size || size % 4 != 0)) {
        fail("a block cannot be {} bytes long", size);
    }
    return block ? size : pcap_record_header_ + size;
}

bool PacketFile::ready(Duration patience) {
    while (file_->buffered().size() < record_size() && !file_->ended()) {
        if (!file_->ready(patience)) {
            return false;
        }
        file_->fill();
    }
    return true;
}

const Record* PacketFile::next() {
    const auto peek = [&](std::size_t size) {
        return as_bytes(file_->buffered().size() < size ? file_->peek(size) : file_->buffered().substr(0, size));
    };
    peek(block_frame_size);
    const std::size_t size = record_size();
    const ByteView bytes = peek(size);
    if (bytes.size() < size) {
        cut_short_ = !bytes.empty();
        return nullptr;
    }
    file_->consume(size);
    record_ = {};
    if (container_ == Container::pcap) {
        take_pcap_packet(bytes);
    } else if (container_ == Container::pcapng || is_section(bytes)) {
        take_block(bytes);
    } else {
        take_pcap_header(bytes);
    }
    packets_ += record_.interface != nullptr ? 1U : 0U;
    return &record_;
}

void PacketFile::take_pcap_header(ByteView header) {
    container_ = Container::pcap;
    order_ = is_pcap_magic(number_at<std::uint32_t>(header, 0)) ? ByteOrder::big : ByteOrder::little;
    const auto magic = field<std::uint32_t>(header, 0);
    pcap_record_header_ += magic == long_header_magic ? 8 : 0;
    // The upper half of the link type only tells of a frame check sequence.
    interfaces_.push_back({.link = static_cast<std::uint16_t>(field<std::uint32_t>(header, 20)),
                           .order = order_,
                           .ticks_per_second = magic == nanosecond_magic ? 1'000'000'000U : 1'000'000U});
}

void PacketFile::take_pcap_packet(ByteView record) {
    const Interface& interface = interfaces_[0];
    const Duration fraction{std::int64_t{field<std::uint32_t>(record, 4)} *
                            (interface.ticks_per_second == 1'000'000 ? 1000 : 1)};
    record_.interface = &interface;
    record_.data = record.subspan(pcap_record_header_);
    record_.clipped = record_.data.size() < field<std::uint32_t>(record, 12);
    record_.time = wall_time(field<std::uint32_t>(record, 0), fraction, 0);
}

void PacketFile::take_block(ByteView block) {
    order_ = is_section(block) ? order_of_section(block) : order_;
    if (field<std::uint32_t>(block, block.size() - 4) != block.size()) {
        fail("the lengths at the two ends of a block differ");
    }
    const ByteView body = block.subspan(8, block.size() - block_frame_size);
    const auto type = field<std::uint32_t>(block, 0);
    if (type == section_block) {
        take_section(body);
    } else if (type == interface_block) {
        take_interface(body);
    } else if (type == packet_block || type == simple_packet_block || type == obsolete_packet_block) {
        take_packet(type, body);
    }
}

void PacketFile::take_section(ByteView body) {
    if (const auto major = field<std::uint16_t>(body, 4); major != 1) {
        fail("a section has version {} of pcapng, not 1", major);
    }
    container_ = Container::pcapng;
    ++sections_;
    interfaces_.clear();
    section_header_.clear();
    for_each_option(slice(body, 16), order_, [&](std::uint16_t code, ByteView value) {
        if (code == comment_option && section_header_.empty()) {
            section_header_ = own_header_in(value);
        }
    });
}

void PacketFile::take_interface(ByteView body) {
    if (interfaces_.size() == most_interfaces) {
        fail("a section has more than the limit of {} interfaces", most_interfaces);
    }
    Interface interface {
        .number = interfaces_seen_++, .section = sections_, .link = field<std::uint16_t>(body, 0), .order = order_,
        .snap_length = field<std::uint32_t>(body, 4)
    };
    unsigned resolution = 6;  // A negative power of 10, or with the top bit set, of 2
    for_each_option(slice(body, 8), order_, [&](std::uint16_t code, ByteView value) {
        if (code == name_option || code == description_option) {
            (code == name_option ? interface.name : interface.description) = label_of(value);
        } else if (code == comment_option && interface.own_header.empty()) {
            interface.own_header = own_header_in(value);
        } else if (code == resolution_option && !value.empty()) {
            resolution = value[0];
        } else if (code == time_offset_option) {
            interface.time_offset = field<std::int64_t>(value, 0);
        }
    });
    if ((resolution & 0x7FU) > ((resolution & 0x80U) != 0 ? 63U : 19U)) {
        fail("an interface's clock is finer than 64 bits can count");
    }
    for (unsigned power = resolution & 0x7FU; power > 0; --power) {
        interface.ticks_per_second *= (resolution & 0x80U) != 0 ? 2 : 10;
    }
    if (interface.own_header.empty() && interfaces_.empty() && interface.link == exported_pdu_link) {
        interface.own_header = section_header_;
    }
    interfaces_.push_back(std::move(interface));
}

void PacketFile::take_packet(std::uint32_t type, ByteView body) {
    const bool simple = type == simple_packet_block;
    const std::uint32_t index =
        type == packet_block ? field<std::uint32_t>(body, 0) : (simple ? 0U : field<std::uint16_t>(body, 0));
    if (index >= interfaces_.size()) {
        fail("a packet is from interface {}, which was not described", index);
    }
    const Interface& interface = interfaces_[index];
    record_.interface = &interface;
    const auto original_size = field<std::uint32_t>(body, simple ? 0 : 16);
    if (simple) {
        record_.data =
            slice(body, 4, interface.snap_length == 0 ? original_size : std::min(original_size, interface.snap_length));
        record_.clipped = record_.data.size() < original_size;
        return;
    }
    constexpr std::size_t data_at = 20;
    const auto size = field<std::uint32_t>(body, 12);
    if (body.size() < data_at || body.size() - data_at < size) {
        fail("a packet is longer than its block");
    }
    const std::uint64_t ticks = std::uint64_t{field<std::uint32_t>(body, 4)} << 32U | field<std::uint32_t>(body, 8);
    record_.data = body.subspan(data_at, size);
    record_.clipped = size < original_size;
    record_.time = time_of_ticks(ticks, interface);
    for_each_option(slice(body, data_at + padded(size)), order_, [&](std::uint16_t code, ByteView value) {
        if (code == flags_option) {
            const auto flags = field<std::uint32_t>(value, 0);
            const std::uint32_t way = flags & (inbound_flag | outbound_flag);
            record_.direction = way == outbound_flag ? Direction::sent
                                                     : (way == inbound_flag ? Direction::received : Direction::unknown);
            record_.symbol_error = (flags & symbol_error_flag) != 0;
        } else if (code == line_errors_option && !interface.own_header.empty()) {
            record_.line_errors = value;
        }
    });
}

}  // namespace fbus::capture::pcap
