// Text that grows at its end, for the lines that are printed for every frame.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

namespace fbus {

/// Unlike a std::string, it lets digits be written in place, and appends with no call into the standard library.
class TextBuffer {
public:
    using value_type = char;

    /// Adds `size` characters, which the caller must set. The pointer is valid until the next change.
    char* extend(std::size_t size) {
        if (size > room_.size() - size_) {
            grow(size);
        }
        return room_.data() + std::exchange(size_, size_ + size);
    }
    /// Takes back what `extend` has added from `end` on.
    void cut_at(const char* end) { size_ = static_cast<std::size_t>(end - room_.data()); }
    void push_back(char character) { *extend(1) = character; }
    TextBuffer& operator+=(char character) {
        push_back(character);
        return *this;
    }
    /// `text` must not be a view of this buffer.
    TextBuffer& append(std::string_view text) {
        text.copy(extend(text.size()), text.size());
        return *this;
    }
    TextBuffer& operator+=(std::string_view text) { return append(text); }
    /// It keeps its memory.
    void clear() { size_ = 0; }

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool empty() const { return size_ == 0; }
    [[nodiscard]] std::string_view view() const { return {room_.data(), size_}; }
    /// Leaves it empty.
    std::string take() {
        room_.resize(std::exchange(size_, 0));
        return std::exchange(room_, {});
    }

private:
    void grow(std::size_t more);

    std::string room_;  ///< Its first `size_` characters are the text
    std::size_t size_ = 0;
};

}  // namespace fbus
