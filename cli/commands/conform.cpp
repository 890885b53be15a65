#include "jobs/conform.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/quantities.hpp"
#include "base/text.hpp"
#include "jobs/raw_exact.hpp"
#include "options/master_session.hpp"

namespace fbus::cli {
namespace {

std::set<const conform::Rule*> named_rules(const Arguments& arguments, const std::string& key) {
    std::set<const conform::Rule*> named;
    for (const std::string& name : arguments.list(key)) {
        named.insert(arguments.placed(key, [&] { return &conform::rule_named(name); }));
    }
    return named;
}

/// The `fbus raw` that sends the same bytes, or the `fbus sniff` that hears what came unasked.
std::string command_to_repeat(const Arguments& arguments, const Bus& bus, const master::Verbatim& sent) {
    const bool sends = !sent.parts.empty();
    std::string command = fmt::format("fbus {} -p {}", sends ? "raw" : "sniff", shell_word(bus.port().text));
    if (bus.master_protocol() != Protocol::tcp) {
        const Character& character = bus.line.character;
        command += fmt::format(
            " -b {} --parity {}{}{}{}", bus.line.baud, parity_name(sent.parity.value_or(character.parity)),
            character.data_bits == 7 ? " --data-bits 7" : "", character.stop_bits == 2 ? " --stop-bits 2" : "",
            bus.protocol == Protocol::ascii ? " --ascii" : "");
    }
    if (bus.is_simulated()) {
        for (const std::string& unit : arguments.all("unit")) {
            command += " -u " + shell_word(unit);
        }
    }
    if (const auto rs485 = arguments.text("rs485")) {
        command += " --rs485 " + shell_word(*rs485);
    }
    if (!sends) {
        return command;
    }
    if (const auto timeout = arguments.text("timeout")) {
        command += " --timeout " + shell_word(*timeout);
    }
    if (sent.parts.size() > 1) {
        command += fmt::format(" --gap {:g}ms", to_milliseconds(sent.gap));
    }
    if (sent.echo != Echo::unknown && bus.master_protocol() != Protocol::tcp) {
        command += sent.echo == Echo::present ? " --echo" : " --no-echo";
    }
    return fmt::format("{}{} --exact {}", command,
                       jobs::writes_to_all(bus.master_protocol(), sent) ? " --broadcast" : "", jobs::spell_parts(sent));
}

int run_conform(Arguments& arguments) {
    const Bus bus = bus_from(arguments);
    const Format format = format_of(arguments);
    arguments.allow_only_if(arguments.has("allow-writes"), {"broadcast"}, "--allow-writes");
    jobs::ConformJob::Options options{
        .run = {.left_out = named_rules(arguments, "skip")},
        .readable_point = arguments.text("POINT"),
        .scratch_points = arguments.list("allow-writes"),
        .broadcast = arguments.flag("broadcast"),
        .address_base =
            arguments.choice<device::AddressBase>("address-base", {"0", "1"}).value_or(device::AddressBase::one),
        .waived = named_rules(arguments, "waive"),
        .junit_path = arguments.text("junit"),
        .report_path = file_options(arguments, bus).report,
        .existing = existing_of(arguments),
        .command_for = [&](const master::Verbatim& sent) { return command_to_repeat(arguments, bus, sent); }};
    options.run.listen = arguments.period("listen-first").value_or(options.run.listen);
    // This report is of the rules and not of the traffic. A bus file's second route could lead to another result.
    arguments.erase("report");
    arguments.erase("fallback");
    const jobs::ConformJob job{bus, std::move(options)};
    if (arguments.flag("dry-run")) {
        session_options(arguments, bus);  // A bad value is refused in a dry run too
        if (job.subject().first_reads.size() > 1) {
            notice("the rules use the first of the reads at the start that is answered; name a POINT to fix it");
        }
        print(job.listing(), format);
        return 0;
    }
    bus.name_assumptions(notice);
    bool continued = false;
    const auto outcomes = job.run(
        [&](const auto& work) {
            with_session(arguments, bus, [&](Session& session) {
                work(session.master());
                return 0;
            });
        },
        [&](const jobs::RuleOutcome& outcome) {
            Results results = jobs::rule_results(outcome, style_for(platform::standard_output));
            results.continued = std::exchange(continued, true);
            print(results, format);
        });
    if (format->mixes_records) {
        print(jobs::conformance_summary(outcomes), format);
    }
    // Where not even the first rule was tried, a waiver must not make the run look good.
    const bool tested =
        std::ranges::any_of(outcomes, [](const auto& one) { return one.result == conform::Result::pass; });
    return !tested || std::ranges::any_of(outcomes, &jobs::RuleOutcome::fails_run) ? exit_code(Failure::check) : 0;
}

OptionGroups conform_groups() {
    OptionGroup as_master = master_options();
    std::erase_if(as_master.options, [](const Option& option) {
        return option.key() == "retries" || option.key() == "turnaround" || option.key().starts_with("fallback");
    });
    return {
        {"Test",
         {{"POINT", "POINT", "One that can be read. Default: the decoder's first, else address 0 or 1"},
          {"--allow-writes", "POINT", "Test writes on this scratch register or coil, and restore it. Repeatable", true},
          {"--broadcast", "", "Also write that register at unit 0, which every device on the bus obeys"},
          {"--waive", "RULE", "These rules may fail. Repeatable", true},
          {"--skip", "RULE", "Do not run these rules. Repeatable", true},
          {"--listen-first", "TIME", "For another master, before anything is sent. Default: 3s"},
          point_options().options.front()}},
        {"Output",
         {format_option(),
          {"--junit", "FILE", "Write the outcome as JUnit XML"},
          {"--report", "FILE", "Write it as one .html file"},
          force_option()}},
        bus_options(),
        as_master};
}

}  // namespace

Command conform_command() {
    return {"conform",
            "Test a device against the Modbus specifications. By default it only reads",
            conform_groups,
            {"fbus conform -p sim: -u 3=riken-sd3 --listen-first 100ms --timeout 300ms",
             "fbus conform -p sim: -u 7 holding:0 --allow-writes holding:100 --dry-run"},
            run_conform};
}

}  // namespace fbus::cli
