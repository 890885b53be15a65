// The functions by which src/engine.ts reaches the session.
#include <fmt/format.h>

#include <array>
#include <new>

#include "base/glossary.hpp"
#include "base/text.hpp"
#include "code_pages.hpp"
#include "page.hpp"
#include "session.hpp"

namespace fbus::web {
namespace {

/// The engine's hints, in the words of the page. The rest read well as they are.
constexpr auto page_glossary = std::to_array<GlossaryEntry>({
    {"a check of unit {} on the live port", "the installed program's `fbus doctor`, on the live port,"},
    {"a saved recording of the line", "\"Listen to a port\""},
    {"a scan", "the installed program's `fbus scan`"},
    {"a search for the rate", "the installed program's search for the rate"},
    {"naming a channel", "\"Channel\" under Options"},
    {"naming a stream", "\"Stream\" under Options"},
    {"pipe it through {}", "run it through {} first"},
    {"the base of a map", "the map's option \"base\""},
    {"the catalog", "the device menu"},
    {"the format {}", "the format \"{}\" under Options"},
    {"the import of {}", "the installed program's `fbus devices import`"},
    {"the radix of a map", "the map's option \"radix\""},
    {"the sample rate", "\"Sample rate\" under Options"},
    {"the scales of a map", "the map's option \"scales\""},
    {"the table of a map", "the map's option \"table\""},
    {"the word order of a map", "the map's option \"word-order\""},
    {"unit {}={}", "the device menu of unit {}"},
});

struct Exchange {
    Exchange() {
        set_glossary(page_glossary);
        system_characters = browser_characters();
    }

    void fail(std::string_view message, std::string_view hint) {
        TextBuffer text;
        JsonWriter json{text};
        json.open('{').key("lines").open('[');
        for (const std::string_view line : split(message, "\n")) {
            json.string(line);
        }
        json.close(']').key("hint").string(fmt::format("{}", fmt::join(split(hint, "\n"), "; "))).close('}');
        reply = text.take();
    }

    std::array<std::string, 2> parts;  ///< The request, and its data
    std::string reply;
    Session session{page_progress};
};

Exchange& exchange() {
    static Exchange one;
    return one;
}

}  // namespace
}  // namespace fbus::web

extern "C" {

/// Where the page is to put the next call's request (part 0) or its data (part 1).
char* fbus_room(std::size_t part, std::size_t size) {
    std::string& room = fbus::web::exchange().parts.at(part);
    room.resize(size);
    return room.data();
}

/// False if the reply describes an error.
bool fbus_call() {
    auto& exchange = fbus::web::exchange();
    std::string{}.swap(exchange.reply);
    try {
        exchange.reply = exchange.session.call(exchange.parts[0], std::move(exchange.parts[1]));
        return true;
    } catch (const fbus::Error& error) {
        exchange.fail(error.what(), error.hint());
    } catch (const std::bad_alloc&) {
        exchange.fail("the browser has no more memory for this",
                      "the command `fbus replay` reads a capture of any length");
    } catch (const std::exception& error) {
        exchange.fail(std::string{"internal error: "} + error.what(), "");
    }
    return false;
}

const char* fbus_reply() {
    return fbus::web::exchange().reply.data();
}

std::size_t fbus_reply_size() {
    return fbus::web::exchange().reply.size();
}
}
