#include "fbus/master.hpp"

#include <atomic>
#include <csignal>
#include <thread>

#include "device/catalog.hpp"
#include "fbus/tools.hpp"
#include "io/pty.hpp"
#include "platform/event_loop.hpp"
#include "sim/sim_link.hpp"
#include "support/test.hpp"

namespace {

using namespace std::chrono_literals;
namespace api = fbus::api;

/// The simulated valve driver and flow meter, on a pty.
class Plant {
public:
    Plant() : thread_([this] { serve(); }) {}
    Plant(const Plant&) = delete;
    Plant& operator=(const Plant&) = delete;
    ~Plant() {
        running_ = false;
        thread_.join();
    }

    [[nodiscard]] api::Master open(api::Time timeout = 20s, api::Time lock_wait = 0s) const {
        api::MasterOptions options;
        options.units = {"2=saginomiya-lne", "4=uf-flowmeter"};
        options.baud = 19200;
        options.character = "8E1";
        options.timeout = timeout;
        options.lock_wait = lock_wait;
        options.retries = 0;
        options.echo = false;
        return {pty_.path(), options};
    }

    [[nodiscard]] std::string path() const { return pty_.path(); }

    std::atomic<std::size_t> bytes_heard = 0;

private:
    void serve() {
        const fbus::device::Catalog catalog;
        const fbus::device::Bindings units{catalog.bind("2=saginomiya-lne"), catalog.bind("4=uf-flowmeter")};
        fbus::platform::EventLoop loop{fbus::platform::EventLoop::Signals::left_alone};
        const auto devices = fbus::sim::open_simulator(units, {}, false, loop);
        while (running_) {
            if (const fbus::Bytes heard = pty_.take(); !heard.empty()) {
                bytes_heard += heard.size();
                devices->send(heard);
            }
            if (const auto read = devices->receive(loop.now() + 1ms)) {
                pty_.put(read->bytes);
            }
        }
    }

    fbus::io::Pty pty_{{}, ""};
    std::atomic<bool> running_ = true;
    std::thread thread_;
};

template <typename Work>
api::MasterError error_of(Work work) {
    try {
        work();
    } catch (const api::MasterError& error) {
        return error;
    }
    throw std::logic_error("it did not fail");
}

}  // namespace

TEST_CASE("the library's master reads, writes and runs actions, and leaves signals alone") {
    const Plant plant;
    const auto before = std::signal(SIGHUP, SIG_DFL);
    api::Master master = plant.open();
    CHECK(std::signal(SIGHUP, before) == SIG_DFL);

    const api::Reading opening = master.read(2, "ch1.opening");
    CHECK(opening.valid());
    CHECK(opening.value.number == 100.0);
    CHECK(opening.value.uom == "%");
    CHECK(master.read(2, "holding:13").value.text == "1000");

    master.write(2, "ch1.demand", 0.1 + 0.2, {.verify = true});
    CHECK(master.read(2, "ch1.demand").value.text == "0.3");

    unsigned steps = 0;
    master.run(4, "reset_total", [&](const std::string&) {
        ++steps;
        throw std::runtime_error("must not end the action");
    });
    CHECK(steps > 0);
}

TEST_CASE("the library's master sends nothing for a bad call") {
    const Plant plant;
    api::Master master = plant.open();
    const std::vector<std::function<void()>> calls{[&] { master.write(2, "ch1.demand", 1000.0); },
                                                   [&] { master.write(2, "ch1.demand", 42.55); },
                                                   [&] { master.write(2, "ch1.opening", 1.0); },
                                                   [&] { master.write(258, "ch1.demand", 1.0); },
                                                   [&] { master.write(0, "holding:1", 1.0); },
                                                   [&] {
                                                       master.write({"2:ch1.demand=1", "2:nothing=1"});
                                                   },
                                                   [&] { master.read(2, "ch1.*"); },
                                                   [&] { master.run(4, "nothing"); },
                                                   [&] { master.run(9, "reset_total"); },
                                                   [&] { return plant.open(0s); }};
    for (const auto& call : calls) {
        const api::MasterError error = error_of(call);
        CHECK(error.failure() == api::Failure::input);
        CHECK_FALSE(error.may_have_written());
    }
    CHECK(plant.bytes_heard == 0);
}

TEST_CASE("the library's master says what kind of failure it was, and whether it may have written") {
    const Plant plant;
    api::Master master = plant.open(50ms);
    CHECK(error_of([&] { master.read(9, "holding:0"); }).failure() == api::Failure::no_reply);
    CHECK(error_of([&] { master.write(8, "holding:0", 1.0); }).may_have_written());
    const auto readings = master.poll({"7:holding:0..1"});
    REQUIRE(readings.size() == 2);
    CHECK_FALSE(readings[1].valid());
    CHECK_FALSE(readings[1].value.number);
    CHECK(readings[1].value.name == "holding:1");

    CHECK(error_of([&] { return plant.open(); }).failure() == api::Failure::port);
    master.release();
    CHECK(error_of([&] { plant.open().read(2, "holding:5000"); }).failure() == api::Failure::exception);

    const api::Master taker = std::move(master);
    // NOLINTNEXTLINE(bugprone-use-after-move): a master that was moved from must refuse, and not crash
    CHECK_THROWS_AS(master.release(), api::MasterError);
}

TEST_CASE("the library's doctor sends nothing on bad options or a locked port, and leaves signals alone") {
    const Plant plant;
    api::CheckupOptions options;
    options.baud = 19200;
    options.listen = 0s;
    options.timeout = 20s;
    options.point = "ch1.opening";
    const auto failure = [&] { return error_of([&] { return api::diagnose_port(plant.path(), options); }).failure(); };
    CHECK(failure() == api::Failure::input);  // A point with no unit
    options.unit = 256;
    CHECK(failure() == api::Failure::input);
    options.unit.reset();
    options.units = {"2=saginomiya-lne"};
    options.quirks = {"no-such-quirk"};
    CHECK(failure() == api::Failure::input);
    options.quirks.clear();
    api::Master master = plant.open();
    CHECK(failure() == api::Failure::port);
    CHECK(plant.bytes_heard == 0);

    master.release();
    const auto before = std::signal(SIGHUP, SIG_DFL);
    bool has_handler = false;
    options.on_progress = [&](const std::string&) {
        has_handler = has_handler || std::signal(SIGHUP, SIG_DFL) != SIG_DFL;
        throw std::runtime_error("must not end the checkup");
    };
    const api::Checkup checkup = api::diagnose_port(plant.path(), options);
    static_cast<void>(std::signal(SIGHUP, before));
    CHECK(!has_handler);
    CHECK(checkup.healthy);
    REQUIRE(checkup.units.size() == 1);
    CHECK(checkup.units[0].point == "ch1.opening");
}
