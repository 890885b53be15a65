#include "base/text_buffer.hpp"

namespace fbus {

void TextBuffer::grow(std::size_t more) {
    room_.resize(std::max({size_ + more, 2 * room_.size(), room_.capacity()}));
}

}  // namespace fbus
