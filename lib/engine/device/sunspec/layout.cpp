#include "device/sunspec/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "base/text.hpp"

namespace fbus::device::sunspec {
namespace {

using CountAt = std::function<std::optional<std::uint16_t>(std::uint16_t address)>;

Point holding_point(std::string name, std::uint32_t address, std::uint32_t count = 1) {
    return {.name = std::move(name),
            .range = {Table::holding, static_cast<std::uint16_t>(address), count},
            .sunspec = SunSpecForm::plain};
}

/// Places the points of one model.
class ModelPlacer {
public:
    /// Each group that fills the rest of the model has at most `most_fills` instances.
    ModelPlacer(const ModelInstance& instance, std::uint32_t most_fills, CountAt count_at, Layout& layout,
                std::vector<Point>& points)
        : at_(instance.address + 2U),
          end_(instance.end()),
          most_fills_(most_fills),
          count_at_(std::move(count_at)),
          layout_(&layout),
          points_(&points) {}

    /// Returns false if the model ends before the group does.
    bool place(const Group& group, const std::string& prefix,
               const std::vector<std::pair<const Group*, std::string>>& around = {}) {
        Scopes scopes = around;
        scopes.emplace_back(&group, prefix);
        for (const ModelPoint& point : group.points) {
            layout_->is_cut = layout_->is_cut || points_->size() >= Layout::most_points;
            if (at_ + point.size > end_ || layout_->is_cut) {
                return false;
            }
            add(point, prefix, scopes);
            at_ += point.size;
        }
        return std::ranges::all_of(group.groups, [&](const Group& inner) { return place_all(inner, prefix, scopes); });
    }

    [[nodiscard]] std::uint32_t reached() const { return at_; }

private:
    /// The groups around a point, the outermost first, each with the start of its points' names.
    using Scopes = std::vector<std::pair<const Group*, std::string>>;

    static std::string full_name(const std::string& name, const Scopes& scopes) {
        const auto scope = std::find_if(scopes.rbegin(), scopes.rend(), [&](const auto& one) {
            return std::ranges::count(one.first->points, name, &ModelPoint::name) > 0;
        });
        return (scope == scopes.rend() ? scopes.front() : *scope).second + name;
    }

    std::optional<std::uint32_t> count_of(const Group& group, const Scopes& scopes) {
        if (group.count_from.empty()) {
            return group.count == 0 ? most_fills_ : group.count;
        }
        const auto source = addresses_.find(full_name(group.count_from, scopes));
        if (source == addresses_.end()) {
            return std::nullopt;
        }
        const auto count = layout_->counts[source->second] = count_at_(source->second);
        return count && count != UINT16_MAX ? count : std::nullopt;
    }

    bool place_all(const Group& group, const std::string& prefix, const Scopes& scopes) {
        const auto count = count_of(group, scopes);
        const bool repeats = group.count != 1 || !group.count_from.empty();
        for (std::uint32_t number = 1; count && number <= *count; ++number) {
            const std::uint32_t start = at_;
            if (!place(group, repeats ? fmt::format("{}{}.{}.", prefix, group.name, number) : prefix + group.name + '.',
                       scopes)) {
                return false;
            }
            if (at_ == start) {
                break;
            }
        }
        return count.has_value();
    }

    void add(const ModelPoint& source, const std::string& prefix, const Scopes& scopes) {
        using Use = PointType::Use;
        const PointType& type = *source.type;
        addresses_[prefix + source.name] = static_cast<std::uint16_t>(at_);
        if (type.use == Use::pad) {
            return;
        }
        if (source.size > most_read(Table::holding)) {
            layout_->too_wide.push_back(prefix + source.name);
            return;
        }
        Point& point = points_->emplace_back(holding_point(prefix + source.name, at_, source.size));
        point.type = type.type;
        point.sunspec = type.form;
        point.chars = type.type == Type::text ? static_cast<std::uint16_t>(source.size * 2) : 0;
        point.scale = Decimal::power_of_ten(source.exponent).value_or(Decimal{1});
        if (type.absent) {
            point.unavailable = {*type.absent};
        }
        if (type.use == Use::scale_factor) {
            point.least = Decimal{-10};
            point.most = Decimal{10};
            return;
        }
        point.uom = source.uom;
        if (!source.scale_factor.empty() && type.type != Type::text) {
            point.scale_from = {{.exponent = full_name(source.scale_factor, scopes)}};
        }
        for (const auto& [number, name] : source.symbols) {
            if (type.use == Use::enumeration) {
                point.labels[number] = name;
            } else if (type.use == Use::bits) {
                point.flags[static_cast<std::uint8_t>(number)] = name;
            }
        }
    }

    std::uint32_t at_;
    std::uint32_t end_;
    std::uint32_t most_fills_;
    CountAt count_at_;
    Layout* layout_;
    std::vector<Point>* points_;
    std::map<std::string, std::uint16_t> addresses_;
};

class DecoderBuilder {
public:
    explicit DecoderBuilder(const std::shared_ptr<const Library>& library) {
        decoder_->name = decoder_name;
        decoder_->title = "Any SunSpec inverter, meter or battery. Its points are found on the device";
        decoder_->source = Decoder::built_in;
        decoder_->sunspec_models = library;
        decoder_->rules.first_unit = 0;
        decoder_->rules.last_unit = UINT8_MAX;
        decoder_->rules.functions = {fn::read_coils, fn::read_discrete,  fn::read_holding, fn::read_input,
                                     fn::write_coil, fn::write_register, fn::write_coils,  fn::write_registers};
    }

    /// A value is invalid unless its model's header is still where it was found: a chain can change while it is polled.
    /// With `is_made_up`, the model is as long as its points, with two of each group that repeats.
    ModelInstance add(ModelInstance instance, const Model& model, const CountAt& count_at, bool is_made_up = false) {
        const unsigned ordinal = ++seen_[instance.id];
        const std::string prefix = fmt::format("m{}{}.", instance.id, ordinal > 1 ? fmt::format("_{}", ordinal) : "");
        const std::size_t first = points.size();
        points.push_back(holding_point(prefix + "ID", instance.address));
        points.push_back(holding_point(prefix + "L", instance.address + 1U));
        ModelPlacer placer{instance, is_made_up ? 2 : address_space, count_at, layout, points};
        placer.place(model.content, prefix);
        instance.length =
            is_made_up ? static_cast<std::uint16_t>(placer.reached() - instance.address - 2) : instance.length;
        const std::string says = "the device's chain of models has changed";
        for (const auto& [place, value] : {std::pair{first, instance.id}, {first + 1, instance.length}}) {
            points[place].initial = std::to_string(value);
            const auto& guard = decoder_->guards.emplace_back(std::make_shared<Guard>(
                Guard{{points[place].name, Comparison::unequal, points[place].initial}, says, 0, says}));
            for (std::size_t index = first + 2; index < points.size(); ++index) {
                points[index].invalid_if.push_back(guard.get());
            }
        }
        spans_.push_back({Table::holding, instance.address, instance.length + 2U});
        return instance;
    }

    /// Such devices have registers of their maker's too, so no address counts as missing.
    Layout finish() {
        std::vector<Range> all;
        for (const Table table : {Table::coil, Table::discrete, Table::input, Table::holding}) {
            all.push_back({table, 0, address_space});
        }
        decoder_->set_map(std::move(points), spans_, all);
        layout.decoder = decoder_;
        return std::move(layout);
    }

    Layout layout;
    std::vector<Point> points;

private:
    std::shared_ptr<Decoder> decoder_ = std::make_shared<Decoder>();
    std::vector<Range> spans_;
    std::map<std::uint16_t, unsigned> seen_;
};

/// So that a made-up device takes amperes, volts and hertz with their usual decimals.
std::string example_value(const Point& point) {
    const std::string_view name = std::string_view{point.name}.substr(point.name.rfind('.') + 1);
    static const std::map<std::string_view, std::string_view> values{
        {"Mn", "fbus"},   {"Md", "simulator"}, {"A_SF", "-2"},  {"DCA_SF", "-2"}, {"V_SF", "-1"},
        {"DCV_SF", "-1"}, {"Hz_SF", "-2"},     {"PF_SF", "-2"}, {"N", "2"}};
    const auto found = values.find(name);
    return found == values.end() ? point.initial : std::string{found->second};
}

}  // namespace

Layout lay_out(const Chain& chain, const std::shared_ptr<const Library>& library) {
    DecoderBuilder builder{library};
    for (const ModelInstance& instance : chain.models()) {
        if (const auto model = library->find(instance.id)) {
            builder.add(instance, *model, [&](std::uint16_t address) { return chain.register_at(address); });
        } else if (std::ranges::count(builder.layout.unknown_models, instance.id) == 0) {
            builder.layout.unknown_models.push_back(instance.id);
        }
    }
    return builder.finish();
}

std::shared_ptr<const Decoder> example_device(const std::vector<std::uint16_t>& models,
                                              const std::shared_ptr<const Library>& library) {
    DecoderBuilder builder{library};
    Point& start = builder.points.emplace_back(holding_point("marker", bases[0], 2));
    start.type = Type::text;
    start.chars = 4;
    start.initial = "SunS";
    std::uint32_t address = bases[0] + 2U;
    for (const std::uint16_t id : models) {
        const auto model = library->find(id);
        if (!model || address + 4 > address_space) {
            throw Error(Failure::input, fmt::format("SunSpec model {} is not known, or there is no room for it", id),
                        fmt::format("give the folder of model_{}.json, as in sunspec:models=FOLDER", id));
        }
        const ModelInstance room{id, static_cast<std::uint16_t>(address),
                                 static_cast<std::uint16_t>(address_space - address - 4)};
        address = builder
                      .add(
                          room, *model, [](std::uint16_t) { return 2; }, true)
                      .end();
    }
    for (Point& point : builder.points) {
        point.initial = builder.layout.counts.contains(point.range.first) ? "2" : example_value(point);
    }
    builder.points.emplace_back(holding_point("end", address)).initial = std::to_string(end_of_chain);
    return builder.finish().decoder;
}

}  // namespace fbus::device::sunspec
