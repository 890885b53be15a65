// Writers of the two capture formats. Each writes its header at once. Failures are the file's Errors.
#pragma once

#include "base/output_file.hpp"
#include "base/text_buffer.hpp"
#include "capture/header.hpp"
#include "core/protocol.hpp"
#include "core/read.hpp"

#include <map>

namespace fbus::capture {

/// `.fbus`: the port's reads, a line each.
class FbusWriter {
public:
    /// `file` must outlive the writer.
    FbusWriter(OutputFile& file, const Header& header);
    void write(const Read& read);

private:
    OutputFile* file_;
    Timestamp time_{};  ///< The latest, which also stands for a read that has none
    TextBuffer line_;
};

/// One frame or run of junk.
struct Packet {
    enum class Kind : std::uint8_t { request, reply, other_frame, junk };

    Read read;  ///< Its bytes, with the time of the last
    Kind kind = Kind::junk;
    std::string_view comment;
    Protocol protocol = Protocol::rtu;  ///< Of a frame
};

/// pcapng of link type 252, which Wireshark opens as Modbus with no set-up. Each stream is an interface.
class PcapngWriter {
public:
    /// `file` must outlive the writer. The packets that follow belong to `first`.
    PcapngWriter(OutputFile& file, const Stream& first);

    /// The packets that follow belong to `stream`, whose times count from the same start.
    void select(const Stream& stream);
    /// No more packets of that stream will come.
    void forget(const Stream& stream);
    void write(const Packet& packet);

private:
    struct Interface {
        std::uint32_t index = 0;
        Timestamp time{};  ///< The latest, which also stands for a packet that has none
    };

    void write_block(const Packet& packet, const Interface& interface);

    OutputFile* file_;
    Duration start_;                                 ///< Since 1970
    std::map<std::uint64_t, Interface> interfaces_;  ///< By the number of their stream
    std::uint64_t selected_ = 0;
    std::uint32_t interfaces_written_ = 0;
    std::string block_;
};

}  // namespace fbus::capture
