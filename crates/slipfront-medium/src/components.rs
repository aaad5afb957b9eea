//! The components that each space has of its own.

/// Defines `InelasticStress` beside a space's `Stress`.
macro_rules! inelastic_stress {
    () => {
        /// The stress that inelastic strain has relieved in an element. Snapshots subtract it from the
        /// elastic stress. The plugin that keeps it applies its force.
        #[derive(Component, Debug, Clone, Copy, Default, PartialEq)]
        pub struct InelasticStress(pub Stress);

        impl Saved for InelasticStress {
            fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
                self.0.visit(each);
            }
        }

        impl From<Stress> for InelasticStress {
            #[inline]
            fn from(stress: Stress) -> Self {
                Self(stress)
            }
        }

        impl From<InelasticStress> for Stress {
            #[inline]
            fn from(relieved: InelasticStress) -> Self {
                relieved.0
            }
        }
    };
}

/// Defines a component of the nodes that holds one vector.
macro_rules! node_component {
    ($(#[$doc:meta])* $name:ident($vector:ty)) => {
        $(#[$doc])*
        #[derive(Component, Debug, Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(transparent)]
        pub struct $name(pub $vector);

        impl Saved for $name {
            fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
                self.0.visit(each);
            }
        }
    };
}

pub(crate) use {inelastic_stress, node_component};
