//! The components that each space has of its own.

/// Defines a space's `Stress` and `InelasticStress`. The order of the fields is that of tables and checkpoints.
macro_rules! stress {
    ($(#[$doc:meta])* { $($(#[$part_doc:meta])* $part:ident,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq)]
        pub struct Stress {
            $($(#[$part_doc])* pub $part: f64,)*
        }

        impl Stress {
            const NAMES: &[&str] = &[$(stringify!($part)),*];

            #[inline]
            fn from_fn(component: impl FnMut(usize) -> f64) -> Self {
                let [$($part),*] = std::array::from_fn(component);
                Self { $($part),* }
            }
        }

        impl Saved for Stress {
            fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
                $(each(&mut self.$part);)*
            }
        }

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

pub(crate) use {node_component, stress};
