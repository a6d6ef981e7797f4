#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

// A structured binding must name every member, so a new member would break programs that have one. A released
// struct that has grown therefore lists in `kBound` the members that such a binding still gets.
namespace pdgov {

template <typename Struct>
concept Grown = !std::is_const_v<Struct> && requires { Struct::kBound; };

template <std::size_t Index, typename Struct>
  requires Grown<std::remove_cvref_t<Struct>>
constexpr auto&& get(Struct&& whole) {
  return std::forward<Struct>(whole).*std::get<Index>(std::remove_cvref_t<Struct>::kBound);
}

}  // namespace pdgov

template <pdgov::Grown Struct>
struct std::tuple_size<Struct> : std::tuple_size<std::remove_const_t<decltype(Struct::kBound)>> {};

template <std::size_t Index, pdgov::Grown Struct>
struct std::tuple_element<Index, Struct>
    : std::remove_reference<decltype(pdgov::get<Index>(std::declval<Struct&>()))> {};
