// A structured binding must name every member of a struct, so a new member would break it. A struct
// that has grown therefore lists the members that it binds, and the others are read by name.
#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

namespace mpmrf {
namespace detail {

/// A tuple of pointers to members, for each struct that has grown.
template <class T>
inline constexpr std::nullptr_t kBoundMembers = nullptr;

template <class T>
concept Grown = !std::is_null_pointer_v<decltype(kBoundMembers<T>)>;

}  // namespace detail

/// For structured bindings, which look for this name.
template <std::size_t I, class T>
  requires detail::Grown<std::remove_cvref_t<T>>
[[nodiscard]] constexpr auto&& get(T&& value) noexcept {
  return std::forward<T>(value).*std::get<I>(detail::kBoundMembers<std::remove_cvref_t<T>>);
}

}  // namespace mpmrf

// NOLINTBEGIN(cert-dcl58-cpp, bugprone-std-namespace-modification): they hold for our types alone.
template <mpmrf::detail::Grown T>
struct std::tuple_size<T> : std::tuple_size<decltype(mpmrf::detail::kBoundMembers<T>)> {};

template <std::size_t I, mpmrf::detail::Grown T>
struct std::tuple_element<I, T> : std::remove_cvref<decltype(mpmrf::get<I>(std::declval<T>()))> {};
// NOLINTEND(cert-dcl58-cpp, bugprone-std-namespace-modification)
