{
  description = "EdgeNode: a private mesh for small boards";

  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";

  outputs =
    { self, nixpkgs }:
    let
      forEachSystem = nixpkgs.lib.genAttrs [
        "aarch64-linux"
        "x86_64-linux"
      ];
    in
    {
      packages = forEachSystem (system: {
        default = nixpkgs.legacyPackages.${system}.callPackage ./package.nix { };
        sd-image = self.nixosConfigurations.raspberrypi.config.system.build.sdImage;
      });

      nixosModules.default = ./module.nix;

      nixosConfigurations.raspberrypi = nixpkgs.lib.nixosSystem {
        system = "aarch64-linux";
        modules = [ ./sd-image.nix ];
      };
    };
}
