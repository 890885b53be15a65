// What the user wants the live doctor to read, and how to name the read that worked.
#pragma once

#include "jobs/doctor.hpp"

namespace fbus::jobs {

/// The port that speaks `protocol` at the same address. Any but a network port stays as it is.
io::PortName port_for(const io::PortName& port, Protocol protocol);

class CheckupTarget {
public:
    /// `bus` and `options` must outlive it. Throws Error.
    CheckupTarget(const Bus& bus, const CheckupOptions& options);

    /// Sets the unit and the points. This must outlive the checkup.
    void give_to(diagnose::LiveCheckup::Options& checkup);
    [[nodiscard]] AnsweredRead named(const diagnose::AnsweringUnit& answering) const;

private:
    void select(const device::Bindings& bindings, const std::vector<std::uint8_t>& units, const std::string& text);

    const Bus* bus_;
    const CheckupOptions* options_;
    std::optional<master::Selector> selector_;  ///< It owns the targets' points and decoders
    master::Targets targets_;
    std::optional<std::uint8_t> unit_;
    std::string text_;  ///< Without the unit
    bool only_first_ = false;
    bool is_sunspec_ = false;
};

}  // namespace fbus::jobs
