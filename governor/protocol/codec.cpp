#include "governor/protocol/codec.h"

#include <nlohmann/json.hpp>
#include <stdexcept>
#include <type_traits>

#include "governor/protocol/reply_fields.h"

namespace pdgov {
namespace {

template <typename Value>
concept HasFields = requires { sizeof(FieldsOf<Value>); };

class ReplyWriter {
 public:
  using Json = nlohmann::ordered_json;

  explicit ReplyWriter(Json& object) : members_((object = Json::object()).get_ref<Json::object_t&>()) {
    constexpr std::size_t kUsualFields = 8;
    members_.reserve(kUsualFields);
  }

  template <typename Value>
  void field(const char* key, const Value& value) {
    members_.emplace_back(key, json_of(value));
  }

  template <typename Value>
  void omitted(const char* key, const std::optional<Value>& value) {
    if (value) field(key, *value);
  }

  template <typename Value>
  void group(const char* /*key*/, const std::optional<Value>& value) {
    if (value) FieldsOf<Value>::list(*this, *value);
  }

 private:
  template <typename Value>
  static Json json_of(const std::optional<Value>& value) {
    return value ? json_of(*value) : Json();
  }

  template <typename Value>
  static Json json_of(const std::vector<Value>& values) {
    Json list = Json::array();
    for (const Value& value : values) list.push_back(json_of(value));
    return list;
  }

  template <typename Value>
  static Json json_of(const Value& value) {
    Json json;
    if constexpr (HasFields<Value>) {
      ReplyWriter writer(json);
      FieldsOf<Value>::list(writer, value);
    } else if constexpr (std::is_enum_v<Value>) {
      json = name_of(value);
    } else {
      json = value;
    }
    return json;
  }

  Json::object_t& members_;
};

class ReplyReader {
 public:
  using Json = nlohmann::json;

  explicit ReplyReader(const Json& object) : object_(object) {}

  template <typename Value>
  void field(const char* key, Value& value) const {
    if (const auto found = object_.find(key); found != object_.end()) read(*found, value);
  }

  template <typename Value>
  void omitted(const char* key, std::optional<Value>& value) const {
    field(key, value);
  }

  template <typename Value>
  void group(const char* key, std::optional<Value>& value) const {
    if (object_.contains(key)) FieldsOf<Value>::list(*this, value.emplace(Value()));
  }

 private:
  // Each returns whether the JSON was of the value's type.
  template <typename Value>
  static bool read(const Json& json, std::optional<Value>& value) {
    Value found{};
    if (read(json, found)) value = std::move(found);
    return value.has_value();
  }

  template <typename Value>
  static bool read(const Json& json, std::vector<Value>& values) {
    if (!json.is_array()) return false;
    for (const Json& element : json) read(element, values.emplace_back());
    return true;
  }

  template <typename Value>
  static bool read(const Json& json, std::map<std::string, Value>& values) {
    if (!json.is_object()) return false;
    for (const auto& member : json.items()) read(member.value(), values[member.key()]);
    return true;
  }

  static bool read(const Json& json, JobState& state) { return read_name(json, state, parse_job_state); }
  static bool read(const Json& json, Reason& reason) { return read_name(json, reason, parse_reason); }
  static bool read(const Json& json, Handback& cause) { return read_name(json, cause, parse_handback); }
  static bool read(const Json& json, PowerSource& source) {
    return read_name(json, source, parse_power_source);
  }

  template <typename Enum>
  static bool read_name(const Json& json, Enum& value, Enum (*parse)(std::string_view)) {
    if (!json.is_string()) return false;
    try {
      value = parse(json.get_ref<const std::string&>());
      return true;
    } catch (const std::invalid_argument&) {
      return false;
    }
  }

  template <typename Value>
  static bool read(const Json& json, Value& value) {
    if constexpr (HasFields<Value>) {
      const ReplyReader reader(json);
      FieldsOf<Value>::list(reader, value);
      return json.is_object();
    } else {
      const bool matches = std::is_same_v<Value, bool>       ? json.is_boolean()
                           : std::is_integral_v<Value>       ? json.is_number_integer()
                           : std::is_floating_point_v<Value> ? json.is_number()
                                                             : json.is_string();
      if (matches) json.get_to(value);
      return matches;
    }
  }

  const Json& object_;
};

}  // namespace

template <typename Reply>
std::string encode(const Reply& reply) {
  ReplyWriter::Json json;
  ReplyWriter writer(json);
  writer.field("ok", !std::is_same_v<Reply, FailureReply>);
  FieldsOf<Reply>::list(writer, reply);
  return json.dump(-1, ' ', false, ReplyWriter::Json::error_handler_t::replace) + '\n';
}

template <typename Reply>
Reply decode(const nlohmann::json& json) {
  Reply reply;
  const ReplyReader reader(json);
  FieldsOf<Reply>::list(reader, reply);
  return reply;
}

// These are the only ones, which keeps the JSON library's slow header out of their callers.
template std::string encode(const OkReply&);
template std::string encode(const FailureReply&);
template std::string encode(const PingReply&);
template std::string encode(const DecisionReply&);
template std::string encode(const JobReply&);
template std::string encode(const StatusReply&);
template std::string encode(const PlanReply&);
template std::string encode(const HistoryReply&);
template std::string encode(const LearnedReply&);
template std::string encode(const ForgetReply&);
template std::string encode(const MeterReply&);
template std::string encode(const PinReply&);
template std::string encode(const EventReply&);
template FailureReply decode(const nlohmann::json&);
template PingReply decode(const nlohmann::json&);
template DecisionReply decode(const nlohmann::json&);
template JobReply decode(const nlohmann::json&);
template StatusReply decode(const nlohmann::json&);
template PlanReply decode(const nlohmann::json&);
template HistoryReply decode(const nlohmann::json&);
template LearnedReply decode(const nlohmann::json&);
template ForgetReply decode(const nlohmann::json&);
template MeterReply decode(const nlohmann::json&);
template PinReply decode(const nlohmann::json&);
template EventReply decode(const nlohmann::json&);

}  // namespace pdgov
