#include "core/exchange.hpp"

namespace fbus {
namespace {

/// How many of the request's first bytes a normal reply repeats.
std::size_t repeated_size(ByteView request) {
    if (request[1] == fn::diagnostics && !has_sub_function(request, diagnostics_loopback)) {
        return std::min<std::size_t>(4, request.size());
    }
    if (mirrors_request(request)) {
        return request.size();
    }
    return is_write(request[1]) ? std::min(range_request_size, request.size()) : 2;
}

}  // namespace

std::optional<std::size_t> reply_size(ByteView request) {
    if (reads_range(request)) {
        return read_reply_size(request);
    }
    if (mirrors_request(request)) {
        return request.size();
    }
    const Length length = pdu_length(Side::response, request.subspan(1, 1));
    return length.kind == Length::Kind::exact ? std::optional{length.size + 1} : std::nullopt;
}

bool is_read_only(ByteView request) {
    const bool identifies = request[1] == fn::encapsulated && request.size() > 2 && request[2] == mei_device_id;
    return is_read(request[1]) || function_rules[request[1]].effect == FunctionRules::Effect::query || identifies ||
           has_sub_function(request, diagnostics_loopback);
}

bool begins_reply(ByteView request, ByteView start) {
    if (start.size() >= 2 && is_exception(start[1])) {
        return start[0] == request[0] && base_function(start[1]) == request[1];
    }
    if (!starts_with(start, request.first(std::min(repeated_size(request), start.size())))) {
        return false;
    }
    return start.size() < 3 || !reads_range(request) || start[2] + 3U == read_reply_size(request);
}

bool answers(ByteView request, ByteView reply) {
    if (is_exception(reply[1])) {
        return begins_reply(request, reply) &&
               (reply.size() == 3 ||
                (reply.size() == repeating_exception_size && starts_with(request.subspan(2), reply.subspan(2))));
    }
    if (reads_range(request)) {
        return reply.size() == read_reply_size(request) && reply[0] == request[0] && reply[1] == request[1] &&
               reply[2] + 3U == reply.size();
    }
    const auto size = reply_size(request);
    return begins_reply(request, reply) &&
           (size ? *size == reply.size() : decode(Side::response, reply.subspan(1)).has_value());
}

std::optional<Block> read_block(ByteView request, ByteView reply) {
    const auto table = table_of(request[1]);
    if (!table || !reads_range(request) || is_exception(reply[1]) || !answers(request, reply)) {
        return std::nullopt;
    }
    const std::uint16_t address = word_at(request, 2);
    const std::size_t count = std::min<std::uint32_t>(word_at(request, 4), address_space - address);
    return Block{*table, address, {*table, reply.subspan(3), count}};
}

Exception exception_reason(ByteView reply) {
    return reply.size() == 3 && is_exception(reply[1]) ? static_cast<Exception>(reply[2]) : Exception::none;
}

}  // namespace fbus
