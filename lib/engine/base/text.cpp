#include "base/text.hpp"

#include <fmt/core.h>

#include <numeric>
#include <utility>

#include "base/characters.hpp"
#include "core/protocol.hpp"

namespace fbus {
namespace {

/// The size of the printable UTF-8 character that `text` starts with, or 0.
std::size_t printable_size(std::string_view text) {
    const auto first = static_cast<unsigned char>(text[0]);
    if (first < 0x80) {
        return first >= 0x20 && first != 0x7F ? 1 : 0;
    }
    const std::size_t size = 2U + (first >= 0xE0 ? 1U : 0U) + (first >= 0xF0 ? 1U : 0U);
    if (first < 0xC2 || first > 0xF4 || text.size() < size) {
        return 0;
    }
    std::uint32_t code = first & (0x7FU >> size);
    for (const char next : text.substr(1, size - 1)) {
        const auto byte = static_cast<unsigned char>(next);
        if ((byte & 0xC0U) != 0x80) {
            return 0;
        }
        code = code << 6U | (byte & 0x3FU);
    }
    const bool overlong = (size == 3 && code < 0x800) || (size == 4 && code < 0x10000);
    const bool reorders = (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
    const bool no_character = (code >= 0xD800 && code <= 0xDFFF) || code > 0x10FFFF || (code & 0xFFFEU) == 0xFFFE;
    return code < 0xA0 || overlong || reorders || no_character ? 0 : size;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t at = 1; at < row.size(); ++at) {
            const std::size_t replaced = diagonal + (letter == b[at - 1] ? 0 : 1);
            diagonal = row[at];
            row[at] = std::min({replaced, row[at] + 1, row[at - 1] + 1});
        }
    }
    return row.back();
}

}  // namespace

std::string_view trim(std::string_view text) {
    constexpr std::string_view space = " \t\r\n";
    const std::size_t first = text.find_first_not_of(space);
    return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(space) - first + 1);
}

std::string lower_case(std::string_view text) {
    std::string lower{text};
    for (char& letter : lower) {
        letter = lower_case(letter);
    }
    return lower;
}

bool same_ignoring_case(std::string_view a, std::string_view b) {
    return std::ranges::equal(a, b, [](char one, char other) { return lower_case(one) == lower_case(other); });
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> parts;
    for (std::size_t end = 0; (end = text.find_first_of(separators)) != std::string_view::npos;) {
        parts.push_back(text.substr(0, end));
        text.remove_prefix(end + 1);
    }
    parts.push_back(text);
    return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
    std::string text;
    for (const std::string& part : parts) {
        text += &part == parts.data() ? "" : separator;
        text += part;
    }
    return text;
}

std::string printable(std::string_view text) {
    std::string safe;
    std::size_t plain = 0;  // The start of `text` that needs no change
    while (plain < text.size()) {
        if (const std::size_t size = printable_size(text.substr(plain)); size > 0) {
            plain += size;
        } else {
            safe.append(text.substr(0, plain)) += fmt::format("\\x{:02X}", static_cast<unsigned char>(text[plain]));
            text.remove_prefix(std::exchange(plain, 0) + 1);
        }
    }
    safe += text;
    return safe;
}

std::string wire_text(ByteView bytes) {
    std::string safe;
    for (const std::uint8_t byte : bytes) {
        if (byte >= 0x20 && byte < 0x7F) {
            safe += static_cast<char>(byte);
        } else {
            safe += fmt::format("\\x{:02X}", byte);
        }
    }
    return safe;
}

std::string in_quotes(std::string_view text) {
    constexpr std::size_t longest = 80;
    return fmt::format("'{}{}'", printable(text.substr(0, longest)), text.size() > longest ? "..." : "");
}

std::string describe_exception(ByteView reply) {
    if (reply.size() != 3) {
        return "exception with no reason given";
    }
    const std::string_view name = exception_name(static_cast<Exception>(reply[2]));
    return fmt::format("exception {:02X}{}{}", reply[2], name.empty() ? "" : " ", name);
}

namespace {

// Double quotes are all that the two shells have in common. What PowerShell would run or expand inside them gets its
// backtick, which cmd passes on: there the word is then wrong, but harmless.
std::string windows_shell_word(std::string_view text) {
    constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=./:\\";
    if (!text.empty() && text[0] != '-' && text.find_first_not_of(plain) == std::string_view::npos) {
        return std::string{text};
    }
    std::string word = "\"";
    // A program halves the backslashes before a quote.
    const auto add_quote = [&word] {
        word.append(word.size() - 1 - word.find_last_not_of('\\'), '\\');
        word += '"';
    };
    for (; !text.empty(); text.remove_prefix(1)) {
        if (text[0] == '"') {
            add_quote();
        } else if (text[0] == '$' || text[0] == '`' || text.starts_with("“") || text.starts_with("”") ||
                   text.starts_with("„")) {
            word += '`';
        }
        word += text[0];
    }
    add_quote();
    return word;
}

}  // namespace

std::string shell_word(std::string_view text) {
    if (system_characters.shells == Shells::cmd_and_powershell) {
        return windows_shell_word(printable(text));
    }
    if (printable(text) != text) {  // Control characters are spelled out, so that a terminal does not act on them
        std::string word = "$'";
        for (const char character : text) {
            const auto byte = static_cast<std::uint8_t>(character);
            const bool is_plain = byte >= 0x20 && byte < 0x7F && character != '\\' && character != '\'';
            word += is_plain ? std::string{character} : fmt::format("\\x{:02X}", byte);
        }
        return word + '\'';
    }
    constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=./:,@%";
    if (!text.empty() && text.find_first_not_of(plain) == std::string_view::npos) {
        return std::string{text};
    }
    std::string word = "'";
    for (const char character : text) {
        word += character == '\'' ? std::string{"'\\''"} : std::string{character};
    }
    return word + '\'';
}

std::string counted(std::uint64_t count, std::string_view noun) {
    if (count != 1 && noun.ends_with('y')) {
        return fmt::format("{} {}ies", count, noun.substr(0, noun.size() - 1));
    }
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string suggest(std::string_view word, const std::vector<std::string>& candidates) {
    const std::string wanted = lower_case(word.substr(0, 64));
    const std::string* nearest = nullptr;
    std::size_t least = std::max<std::size_t>(2, wanted.size() / 3) + 1;
    for (const std::string& candidate : candidates) {
        const bool holds_it = wanted.size() >= 3 && candidate.find(wanted) != std::string::npos;
        const std::size_t distance = std::min(edit_distance(wanted, lower_case(candidate)), holds_it ? 2 : least);
        if (distance < least) {
            least = distance;
            nearest = &candidate;
        }
    }
    return nearest != nullptr ? fmt::format("did you mean {}?", in_quotes(*nearest)) : "";
}

}  // namespace fbus
