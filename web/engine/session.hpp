// Answers the page's calls. src/protocol.ts lists them, with what each takes and gives.
#pragma once

#include <deque>

#include "analysis.hpp"
#include "base/frames.hpp"
#include "maps.hpp"

namespace fbus::web {

class Session {
public:
    explicit Session(Progress progress) : progress_(std::move(progress)) {}

    /// `request` is a JSON object, and `data` the bytes that came with it. Returns JSON, or the bytes of a file.
    /// Throws Error.
    std::string call(std::string_view request, std::string data);

private:
    struct Call {
        const json::Node& request;
        std::string data;
        TextBuffer reply;
        JsonWriter json{reply};
    };

    void catalog(Call& call);
    void add_map(Call& call);
    void check_device(Call& call);
    void is_map(Call& call);
    void open(Call& call);
    void listen(Call& call);
    void hear(Call& call);
    void recording(Call& call);
    void overview(Call& call);
    void select(Call& call);
    void rows(Call& call);
    void detail(Call& call);
    void plot(Call& call);
    void save(Call& call);

    Analysis& analysis();

    Progress progress_;
    std::shared_ptr<Maps> maps_ = std::make_shared<Maps>();
    Input input_;
    capture::Header live_header_;
    std::deque<KeptRead> heard_;
    std::optional<Analysis> analysis_;
};

}  // namespace fbus::web
