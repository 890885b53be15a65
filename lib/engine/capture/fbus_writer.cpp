#include "base/append.hpp"
#include "base/hex.hpp"
#include "capture/header_text.hpp"
#include "capture/writer.hpp"

namespace fbus::capture {

FbusWriter::FbusWriter(OutputFile& file, const Header& header) : file_(&file) {
    file_->write(format_header(header, fbus_version));
    file_->flush();
}

void FbusWriter::write(const Read& read) {
    if (read.bytes.empty()) {
        return;
    }
    time_ = std::max(time_, read.time.value_or(time_));
    line_.clear();
    append_digits(line_, static_cast<std::uint64_t>(std::chrono::round<std::chrono::microseconds>(time_).count()), 6);
    if (read.direction != Direction::unknown) {
        line_ += read.direction == Direction::sent ? " >" : " <";
    }
    for (std::size_t at = 0; at < read.bytes.size(); ++at) {
        line_ += ' ';
        append_spaced_hex(line_, read.bytes.subspan(at, 1));
        if (at < read.errors.size() && read.errors[at] != 0) {
            line_ += '!';
        }
    }
    line_ += '\n';
    file_->write(line_.view());
}

}  // namespace fbus::capture
