# Just enough of nixpkgs to evaluate the module with no store and no network.
rec {
  lib = {
    getExe = package: "${package}/bin/edgenode";
    mkEnableOption = _: { default = false; };
    mkIf = condition: value: if condition then value else { };
    mkOption = option: option;
    optionalAttrs = condition: value: if condition then value else { };
    optionalString = condition: value: if condition then value else "";
    optionals = condition: value: if condition then value else [ ];
    types = { };
  };

  # These paths are Debian's, so that the two units come out equal.
  pkgs = {
    callPackage = _: _: "/usr";
    coreutils = "";
    formats.toml = _: { generate = _: settings: builtins.toJSON settings; };
  };

  # The system configuration that these values of services.edgenode give.
  evaluate =
    values:
    let
      module = import ../../../nixos/module.nix { inherit config lib pkgs; };
      config = {
        services.edgenode = builtins.mapAttrs (_: option: option.default) module.options.services.edgenode // values;
        inherit (module.config) environment;
      };
    in
    module.config;
}
