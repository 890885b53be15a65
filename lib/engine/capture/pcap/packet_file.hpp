// The two containers, pcap and pcapng, read a record at a time. It knows nothing of what the packets hold.
#pragma once

#include "base/input_file.hpp"
#include "base/quantities.hpp"
#include "capture/byte_order.hpp"
#include "core/read.hpp"

namespace fbus::capture::pcap {

struct Interface {
    std::uint64_t number = 0;  ///< Counts through all sections, from 0
    std::uint64_t section = 0;
    std::uint16_t link = 0;
    ByteOrder order = ByteOrder::little;
    std::string name;
    std::string description;
    /// The header that fbus wrote for it, or in version 1 for the section that it comes first in. Else empty.
    std::string own_header;
    std::uint32_t snap_length = 0;
    std::uint64_t ticks_per_second = 1;
    std::int64_t time_offset = 0;
};

struct Record {
    const Interface* interface = nullptr;  ///< Null if the record is no packet
    ByteView data;
    bool clipped = false;  ///< The recorder kept only its start
    std::optional<WallTime> time;
    Direction direction = Direction::unknown;
    bool symbol_error = false;
    ByteView line_errors;
};

class PacketFile {
public:
    static constexpr std::size_t longest_record = std::size_t{16} << 20U;
    static constexpr std::size_t most_interfaces = std::size_t{1} << 18U;  ///< In one section

    /// Whether `start` begins as either container does.
    static bool has_magic(std::string_view start);

    /// `file` must outlive it.
    explicit PacketFile(InputFile& file) : file_(&file) {}

    /// Valid until the next call; null at the end. Throws Error if the file is damaged.
    const Record* next();
    /// Whether `next` would return at once, after waiting up to `patience` for that.
    bool ready(Duration patience);

    [[nodiscard]] std::uint64_t packets() const { return packets_; }
    /// Whether the input ended inside a record.
    [[nodiscard]] bool cut_short() const { return cut_short_; }

private:
    enum class Container : std::uint8_t { unknown, pcap, pcapng };

    /// The size of the record that the buffer starts with, or the least that must be seen to tell it.
    [[nodiscard]] std::size_t record_size() const;
    void take_pcap_header(ByteView header);
    void take_pcap_packet(ByteView record);
    void take_block(ByteView block);
    void take_section(ByteView body);
    void take_interface(ByteView body);
    void take_packet(std::uint32_t type, ByteView body);
    template <typename... Numbers>
    [[noreturn]] void fail(const char* format, Numbers... numbers) const;

    template <typename Number>
    [[nodiscard]] Number field(ByteView bytes, std::size_t at) const {
        return number_at<Number>(bytes, at, order_);
    }

    InputFile* file_;

    Container container_ = Container::unknown;
    ByteOrder order_ = ByteOrder::little;
    std::size_t pcap_record_header_ = 16;
    std::vector<Interface> interfaces_;  ///< Of the current section
    Record record_;
    std::string section_header_;
    std::uint64_t sections_ = 0;
    std::uint64_t interfaces_seen_ = 0;
    std::uint64_t packets_ = 0;
    bool cut_short_ = false;
};

}  // namespace fbus::capture::pcap
